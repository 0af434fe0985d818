"""Rows of numbers that wait on disk, to be read back a few weeks at a time."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from uptake.files.parquet import to_arrow, to_numpy

Columns = dict[str, np.ndarray]  # all of one length; "week" is among them
Indexes = Mapping[str, np.ndarray]  # per id role, the entity of each code, or -1 for one that joins too late
GROUP_ROWS = 1 << 13  # smaller weeks share a row group


def taken(rows: Columns, which: np.ndarray | slice) -> Columns:
    return {name: values[which] for name, values in rows.items()}


def starts_of(ordered: np.ndarray) -> np.ndarray:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1]][: len(ordered)])


@dataclass
class Contents:
    """What a file of rows holds."""

    groups: list[list[int]] = field(default_factory=list)  # per row group, its weeks in order
    counts: list[list[int]] = field(default_factory=list)  # and the rows of each


class SpillWriter:
    """Writes a Parquet file whose row groups are each sorted by week. Without rows, there is no file."""

    def __init__(self, path: Path) -> None:
        self.path, self.contents = path, Contents()
        self._writer: pq.ParquetWriter | None = None

    def add(self, rows: Columns) -> None:
        week = rows["week"]
        if (week[1:] < week[:-1]).any():
            since = week - week.min()
            order = np.argsort(since.astype(np.min_scalar_type(since.max())), kind="stable")  # short types sort fast
            rows = taken(rows, order)
        bounds = np.r_[starts_of(rows["week"]), len(week)]
        for first, last in pairwise([*starts_of(bounds[:-1] // GROUP_ROWS), len(bounds) - 1]):
            self.contents.groups.append(rows["week"][bounds[first:last]].tolist())
            self.contents.counts.append(np.diff(bounds[first : last + 1]).tolist())
            self._write({n: values[bounds[first] : bounds[last]] for n, values in rows.items() if n != "week"})

    def _write(self, rows: Columns) -> None:
        table = pa.Table.from_arrays([to_arrow(values) for values in rows.values()], list(rows))
        if not self._writer:
            # Amounts repeat. Codes do not, but their high bytes do, and compress once they stand together.
            amounts = [name for name, values in rows.items() if values.dtype.kind == "f"]
            self._writer = pq.ParquetWriter(
                self.path,
                pa.schema(each.with_nullable(False) for each in table.schema),
                compression="zstd",
                use_dictionary=amounts,
                column_encoding={name: "BYTE_STREAM_SPLIT" for name in rows if name not in amounts},
                write_statistics=False,
            )
        self._writer.write_table(table.cast(self._writer.schema), row_group_size=len(table))

    def close(self) -> None:
        if self._writer:
            self._writer.close()


@dataclass(frozen=True)
class SpillFile:
    path: Path
    contents: Contents
    codes: np.ndarray  # the table's code for each of this file's own


class Spill:
    """A log's rows in several files: the week, a code per id role, and any numbers."""

    def __init__(self, files: Sequence[SpillFile]) -> None:
        self.files = files
        self.counts: Counter[int] = Counter()  # rows per week
        for contents in (file.contents for file in files):
            for weeks, counts in zip(contents.groups, contents.counts, strict=True):
                self.counts.update(dict(zip(weeks, counts, strict=True)))

    def read(self, weeks: range, indexes: Indexes) -> Iterator[Columns]:
        """The rows of these weeks, a row group at a time, with entities in place of the codes."""
        for file in self.files:
            groups, counts = file.contents.groups, file.contents.counts
            if wanted := [i for i, own in enumerate(groups) if own[0] < weeks.stop and own[-1] >= weeks.start]:
                entities = {role: index[file.codes] for role, index in indexes.items()}
                with pq.ParquetFile(file.path) as stored:
                    for i in wanted:
                        table = stored.read_row_group(i, use_threads=False)
                        rows = {"week": np.repeat(np.array(groups[i], np.int32), counts[i])}
                        rows |= {name: to_numpy(table[name]) for name in table.column_names}
                        rows = taken(rows, slice(*np.searchsorted(rows["week"], [weeks.start, weeks.stop])))
                        yield rows | {role: index.take(rows[role]) for role, index in entities.items()}
