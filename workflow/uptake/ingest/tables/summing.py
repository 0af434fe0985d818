"""Sum a streamed log per week and entity, or pair of entities, and write it as a clean table.

Each week's clean rows get a digest, by which later stages know whether that week has changed.
"""

import hashlib
import json
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from itertools import pairwise
from math import ceil
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from uptake.ingest.parsing.spill import Columns, Indexes, Spill, SpillFile, SpillWriter, starts_of, taken
from uptake.ingest.tables.reading import StagedAttribute

Digests = dict[str, str]  # per week
_Values: TypeAlias = np.ndarray | pa.ChunkedArray
# Weeks are summed together up to the first number of cells, and a week with more than the second is split.
PORTION_CELLS, MOST_CELLS = 1 << 20, 1 << 25
_RISING, _SCATTERED = "DELTA_BINARY_PACKED", "BYTE_STREAM_SPLIT"


def _bytes_of(values: _Values) -> bytes | memoryview:
    if isinstance(values, np.ndarray):
        return np.ascontiguousarray(values, "<f8").data
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        return _bytes_of(values.to_numpy())
    return f"{json.dumps(values.to_pylist())[1:-1]}, ".encode()


class WeekDigests:
    """For rows that come in order of week, a portion at a time. Where the portions end changes no digest."""

    def __init__(self) -> None:
        self._weeks: dict[int, list[hashlib._Hash]] = {}  # a hash per column

    def add(self, week: np.ndarray, columns: Sequence[_Values]) -> None:
        for start, stop in pairwise([*starts_of(week), len(week)]):
            hashes = self._weeks.setdefault(int(week[start]), [hashlib.sha256() for _ in columns])
            for digest, values in zip(hashes, columns, strict=True):
                digest.update(_bytes_of(values[start:stop]))

    def result(self) -> Digests:
        return {
            str(week): hashlib.sha256(b"".join(digest.digest() for digest in hashes)).hexdigest()[:32]
            for week, hashes in self._weeks.items()
        }


def digests_of(week: np.ndarray, columns: Sequence[_Values]) -> Digests:
    """Of a whole table that is sorted by `week`."""
    digests = WeekDigests()
    digests.add(week, columns)
    return digests.result()


class _Groups:
    """Rows with equal keys, in order of key."""

    def __init__(self, key: np.ndarray) -> None:
        bits = len(key).bit_length()
        if int(key.max(initial=0)).bit_length() + bits < 64:  # a sort with the row in the low bits beats argsort
            packed = key << bits | np.arange(len(key))
            packed.sort()
            self.order, self.starts = packed & (1 << bits) - 1, starts_of(packed >> bits)
        else:
            self.order = np.argsort(key)
            self.starts = starts_of(key[self.order])
        self.sizes = np.diff(self.starts, append=len(key))
        self.first_rows = self.order[self.starts]

    def _sorted_within(self, values: np.ndarray, from_size: int, *by: np.ndarray) -> np.ndarray:
        """The values group by group. Groups of `from_size` or more are sorted by `by`, the last key first."""
        group, order = np.repeat(np.arange(len(self.sizes)), self.sizes), self.order.copy()
        large = (self.sizes >= from_size)[group]
        rows = order[large]
        order[large] = rows[np.lexsort((*(key[rows] for key in by), group[large]))]
        return np.asarray(values[order])

    def totals(self, values: np.ndarray) -> np.ndarray:
        """NaN for a group with no value. The order of the rows changes no digit."""
        known = ~np.isnan(values)
        values = np.where(known, values, 0) + 0.0  # and no zero has a sign
        exact = (values == np.rint(values)).all() and np.abs(values).sum() < 2**52
        totals = np.add.reduceat(values[self.order] if exact else self._sorted_within(values, 3, values), self.starts)
        return totals if known.all() else np.where(np.add.reduceat(known[self.order], self.starts), totals, np.nan)

    def latest(self, values: np.ndarray, moment: np.ndarray) -> np.ndarray:
        """Each group's last value in time, or the largest of those that tie."""
        return self._sorted_within(values, 2, values, moment, ~np.isnan(values))[self.starts + self.sizes - 1] + 0.0


def _portions(spill: Spill, last: int, entities: int, width: int) -> Iterator[tuple[range, range]]:
    """Weeks up to `last` and entities in the first role, in the clean table's order."""
    weeks = sorted(week for week in spill.counts if week <= last)
    widest = 2**62 // entities**2  # weeks whose keys fit in 64 bits
    runs: list[range] = []
    cells: list[int] = []  # of each run
    for week in weeks:
        in_week = spill.counts[week] * width
        if runs and cells[-1] + in_week <= PORTION_CELLS and week - runs[-1].start < widest:
            runs[-1] = range(runs[-1].start, week + 1)
            cells[-1] += in_week
        else:
            runs.append(range(week, week + 1))
            cells.append(in_week)
    for run, size in zip(runs, cells, strict=True):
        edges = np.linspace(0, entities, ceil(size / MOST_CELLS) + 1).astype(int).tolist()
        yield from ((run, range(low, high)) for low, high in pairwise(edges))


def dated_by_joining(spill: Spill, indexes: Indexes, joined: np.ndarray, path: Path) -> tuple[Spill, Indexes]:
    """A fixed network, in which a tie begins when both its ends are there, less the ties that never do."""
    with closing(SpillWriter(path)) as dated:
        for rows in spill.read(range(1), indexes):
            ends = [rows[role] for role in indexes]
            dated.add(taken(rows | {"week": joined[np.maximum(*ends)]}, np.minimum(*ends) >= 0))
    entities = np.arange(len(joined), dtype=np.int32)
    return Spill([SpillFile(path, dated.contents, entities)]), dict.fromkeys(indexes, entities)


def _summed(
    spill: Spill,
    indexes: Indexes,
    last: int,
    width: int,
    threads: int,
    sums: Callable[[Columns, _Groups], Columns],
) -> Iterator[Columns]:
    """Portions of the clean table: week, the entities, and what `sums` makes of their rows."""
    entities, lead = max(int(index.max(initial=0)) for index in indexes.values()) + 1, next(iter(indexes))

    def portion(weeks: range, among: range) -> Columns:
        row_groups = []
        for group in spill.read(weeks, indexes):
            whole = len(among) == entities
            row_groups.append(
                group if whole else taken(group, (group[lead] >= among.start) & (group[lead] < among.stop))
            )
        rows = {name: np.concatenate([group.pop(name) for group in row_groups]) for name in list(row_groups[0])}
        key = rows["week"].astype(np.int64) - weeks.start
        for role in indexes:
            key = key * entities + rows[role]
        groups = _Groups(key)
        return {name: rows[name][groups.first_rows] for name in ("week", *indexes)} | sums(rows, groups)

    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[Columns]] = deque()
        for bounds in _portions(spill, last, entities, width):
            waiting.append(pool.submit(portion, *bounds))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)


class _CleanLog:
    """Writes a clean table in order of week, and takes each week's digest on the way."""

    def __init__(self, path: Path, types: Sequence[tuple[str, str]], encodings: dict[str, str]) -> None:
        """The columns without an encoding get a dictionary."""
        self._writer = pq.ParquetWriter(
            path,
            pa.schema(pa.field(name, kind, nullable=False) for name, kind in types),
            compression="zstd",
            use_dictionary=[name for name, _ in types if name not in encodings],
            column_encoding=encodings,
            write_statistics=["week"],
        )
        self.digests = WeekDigests()

    def write(self, columns: Columns) -> None:
        week, *others = columns.values()
        self.digests.add(week, others)
        if len(week):
            arrays = [pa.array(values) for values in columns.values()]
            self._writer.write_table(pa.Table.from_arrays(arrays, schema=self._writer.schema))

    def close(self) -> None:
        self._writer.close()


def write_interactions(spill: Spill, indexes: Indexes, last: int, threads: int, path: Path) -> tuple[Digests, int]:
    """Also returns how many rows were self-ties, which are left out."""

    def sums(rows: Columns, groups: _Groups) -> Columns:
        weight = groups.totals(rows["weight"]) if "weight" in rows else groups.sizes.astype(float)
        return {"count": groups.sizes, "weight": weight}

    types = [("week", "int32"), ("source", "int32"), ("target", "int32"), ("count", "int64"), ("weight", "double")]
    self_ties = 0
    with closing(_CleanLog(path, types, {"week": _RISING, "source": _RISING, "target": _SCATTERED})) as log:
        for ties in _summed(spill, indexes, last, 4, threads, sums):
            to_self = ties["source"] == ties["target"]
            self_ties += int(ties["count"][to_self].sum())
            log.write(taken(ties, ~to_self) if to_self.any() else ties)
    return log.digests.result(), self_ties


def write_activity(
    spill: Spill, indexes: Indexes, last: int, threads: int, path: Path, attributes: Sequence[StagedAttribute]
) -> Digests:
    def sums(rows: Columns, groups: _Groups) -> Columns:
        return {
            a.sql: groups.totals(rows[a.sql]) if a.kind == "total" else groups.latest(rows[a.sql], rows["moment"])
            for a in attributes
        }

    names = ["week", "entity"]
    for name in (attribute.name for attribute in attributes):
        while name in names:
            name += "_1"
        names.append(name)
    types = [(name, "int32" if i < 2 else "double") for i, name in enumerate(names)]
    with closing(_CleanLog(path, types, {"week": _RISING, "entity": _RISING})) as log:
        for totals in _summed(spill, indexes, last, len(names), threads, sums):
            log.write(totals)
    return log.digests.result()
