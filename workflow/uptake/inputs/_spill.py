"""Rows of numbers that wait on disk, to be read back a few weeks at a time."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

Columns = dict[str, np.ndarray]  # all of one length; "week" is among them


class _Run(NamedTuple):
    """Rows that were added together. They are sorted by week, and stored column after column."""

    offset: int
    types: dict[str, np.dtype]
    weeks: np.ndarray
    bounds: np.ndarray  # the first row of each week, and then the number of rows


def taken(rows: Columns, which: np.ndarray) -> Columns:
    return {name: values[which] for name, values in rows.items()}


def starts_of(ordered: np.ndarray) -> np.ndarray:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1]][: len(ordered)])


class Spill:
    def __init__(self, path: Path) -> None:
        self.path, self._runs = path, list[_Run]()
        self.counts: Counter[int] = Counter()  # rows per week
        path.write_bytes(b"")

    def add(self, rows: Columns) -> None:
        week = rows["week"]
        if not len(week):
            return
        order: slice | np.ndarray = slice(None)
        if (week[1:] < week[:-1]).any():
            since = week - week.min()
            order = np.argsort(since.astype(np.min_scalar_type(since.max())), kind="stable")  # short types sort fast
        week = week[order]
        stored, starts = {name: values for name, values in rows.items() if name != "week"}, starts_of(week)
        with self.path.open("ab") as stream:
            types = {name: values.dtype for name, values in stored.items()}
            run = _Run(stream.tell(), types, week[starts], np.r_[starts, len(week)])
            for values in stored.values():
                stream.write(np.ascontiguousarray(values[order]).data)
        self._runs.append(run)
        self.counts.update(dict(zip(run.weeks.tolist(), np.diff(run.bounds).tolist(), strict=True)))

    def read(self, weeks: range) -> Iterator[Columns]:
        """The rows of these weeks, in pieces."""
        for run in self._runs:
            first, last = np.searchsorted(run.weeks, [weeks.start, weeks.stop])
            if first < last:
                rows = {"week": np.repeat(run.weeks[first:last], np.diff(run.bounds[first : last + 1]))}
                offset = run.offset
                for name, kind in run.types.items():
                    start = offset + int(run.bounds[first]) * kind.itemsize
                    rows[name] = np.fromfile(self.path, kind, len(rows["week"]), offset=start)
                    offset += int(run.bounds[-1]) * kind.itemsize
                yield rows
