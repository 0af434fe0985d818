"""Rows that a log has twice because its files overlap, as weekly exports of the last four weeks do.

Two rows of one file may well be equal, and so may rows of two files by chance. So files overlap only where nearly every
row of one is also in another. Each week is judged alone, so that no later row changes an earlier week.
"""

from collections.abc import Sequence

import numpy as np

from uptake.ingest.parsing.spill import Columns, Spill, hours_of, starts_of
from uptake.ingest.parsing.staged_table import StagedTable

_LEAST_SHARE = 0.9  # of a file's rows from its first repeated one to its last


def _weeks_to_compare(staged: StagedTable, files: Sequence[int]) -> list[int]:
    """Those in which an hour begins or ends at the same moment in two files. `files` has each segment's file."""
    seen: dict[tuple[int, int], int] = {}
    weeks = set[int]()
    for file, parsed in zip(files, staged.stored, strict=True):
        for week, _, *moments in parsed.hours:
            weeks.update(week for key in enumerate(moments) if seen.setdefault(key, file) != file)
    return sorted(weeks)


def _fingerprints(rows: Columns) -> np.ndarray:
    """64 bits for each row, mixed as in the SplitMix generator."""
    mixed = np.zeros(len(rows["week"]), np.uint64)
    for values in rows.values():
        mixed += (values.astype(float) if values.dtype.kind == "f" else values.astype(np.int64)).view(np.uint64)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return mixed


def _repeats(fingerprint: np.ndarray, file: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """Flags the rows of one week that an earlier file has too. The rows are in order of file."""
    order = np.argsort(fingerprint, kind="stable")
    is_new = np.r_[True, (np.diff(fingerprint[order]) != 0) | (np.diff(file[order]) != 0)]
    # The second of two equal rows in one file is matched only by the second in another.
    copy = np.empty(len(order), np.uint64)
    copy[order] = np.arange(len(order)) - np.flatnonzero(is_new)[is_new.cumsum() - 1]
    _, first, group, sizes = np.unique(fingerprint + copy, return_index=True, return_inverse=True, return_counts=True)
    shared, in_overlap = sizes[group] > 1, np.zeros(len(sizes), bool)
    for rows in np.split(np.arange(len(file)), starts_of(file)[1:]):
        if len(moments := moment[rows[shared[rows]]]):
            between = rows[(moment[rows] >= moments.min()) & (moment[rows] <= moments.max())]
            in_overlap[group[between]] |= shared[between].mean() >= _LEAST_SHARE
    return np.asarray(in_overlap[group] & (first[group] != np.arange(len(group))))


def _take_out_repeats(spill: Spill, week: int, roles: Sequence[str], files: Sequence[int]) -> list[list[int]]:
    """Returns the hours of the rows that were taken out."""
    places, groups = zip(*spill.stored_rows(range(week, week + 1)), strict=True)
    coded = [
        rows | {role: spill.files[place.file].codes[rows[role]] for role in roles}
        for place, rows in zip(places, groups, strict=True)
    ]
    sizes = [len(rows["week"]) for rows in groups]
    file, moment = (
        np.repeat([files[place.file] for place in places], sizes),
        np.concatenate([r["moment"] for r in groups]),
    )
    repeats = _repeats(np.concatenate(list(map(_fingerprints, coded))), file, moment)
    for place, flags in zip(places, np.split(repeats, np.cumsum(sizes)[:-1]), strict=True):
        spill.take_out(place, week, flags)
    return hours_of(np.full(repeats.sum(), week), moment[repeats].astype(np.int64)).tolist() if repeats.any() else []


def drop_overlaps(staged: StagedTable) -> None:
    """Of a streamed log. The adoptions need no such step, since only an entity's first row for an item counts."""
    assert staged.stream
    files = [file for file, segments in enumerate(staged.segments.by_file.values()) for _ in segments]
    if not files[-1]:
        return
    spill, hours = staged.stream.spill, list[list[int]]()
    for week in _weeks_to_compare(staged, files):
        hours += _take_out_repeats(spill, week, staged.id_roles, files)
    staged.discount("also in an earlier file", hours)
