"""A log's parsed rows wait on disk, with a whole number in place of each id, to be read back a few weeks at a time.

Grouping millions of rows by text in the database is slower, and takes memory that grows with the log.
"""

from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from uptake.ingest.sql import Connection, parquet_file

Columns = dict[str, np.ndarray]  # all of one length; "week" is among them
Indexes = Mapping[str, np.ndarray]  # per id role, the entity of each code, or -1 for one that joins too late
GROUP_ROWS = 1 << 13  # smaller weeks share a row group
BATCH_CELLS = 1 << 21
ROWS, IDS = "rows.parquet", "ids.parquet"
HOUR = 3_600_000_000  # in microseconds, as moments are
_UNSEEN = np.iinfo(np.int32).max


def taken(rows: Columns, which: np.ndarray | slice) -> Columns:
    return {name: values[which] for name, values in rows.items()}


def starts_of(ordered: np.ndarray) -> np.ndarray:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1]][: len(ordered)])


@dataclass
class RowGroups:
    """What a file of rows holds."""

    groups: list[list[int]] = field(default_factory=list)  # per row group, its weeks in order
    counts: list[list[int]] = field(default_factory=list)  # and the rows of each


class SpillWriter:
    """Writes a Parquet file whose row groups are each sorted by week. Without rows, there is no file."""

    def __init__(self, path: Path) -> None:
        self.path, self.contents = path, RowGroups()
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
        table = pa.Table.from_arrays([pa.array(values) for values in rows.values()], list(rows))
        if not self._writer:
            # Amounts repeat. Codes do not, but their high bytes do, and compress once they stand together.
            amounts = [name for name, values in rows.items() if values.dtype.kind == "f"]
            self._writer = pq.ParquetWriter(
                self.path,
                pa.schema(column.with_nullable(False) for column in table.schema),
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
    contents: RowGroups
    codes: np.ndarray  # the table's code for each of this file's own


class Place(NamedTuple):
    """Of some rows in a spill."""

    file: int
    group: int
    start: int  # within the row group
    stop: int


class Spill:
    """A log's rows in several files: the week, a code per id role, and any numbers."""

    def __init__(self, files: Sequence[SpillFile]) -> None:
        self.files = files
        self._kept: dict[tuple[int, int], np.ndarray] = {}  # flags, for each row group that has rows taken out
        self.counts: Counter[int] = Counter()  # rows per week
        for contents in (file.contents for file in files):
            for weeks, counts in zip(contents.groups, contents.counts, strict=True):
                self.counts.update(dict(zip(weeks, counts, strict=True)))

    def stored_rows(self, weeks: range) -> Iterator[tuple[Place, Columns]]:
        """The rows of these weeks as their files have them, a row group at a time."""
        for number, file in enumerate(self.files):
            groups, counts = file.contents.groups, file.contents.counts
            if wanted := [
                i for i, in_group in enumerate(groups) if in_group[0] < weeks.stop and in_group[-1] >= weeks.start
            ]:
                with pq.ParquetFile(file.path) as stored:
                    for i in wanted:
                        table = stored.read_row_group(i, use_threads=False)
                        rows = {"week": np.repeat(np.array(groups[i], np.int32), counts[i])}
                        rows |= {name: table[name].to_numpy() for name in table.column_names}
                        start, stop = np.searchsorted(rows["week"], [weeks.start, weeks.stop])
                        yield Place(number, i, start, stop), taken(rows, slice(start, stop))

    def take_out(self, place: Place, week: int, flags: np.ndarray) -> None:
        """`read` is to pass over the flagged ones among the rows of this week at this place."""
        if flags.any():
            size = sum(self.files[place.file].contents.counts[place.group])
            self._kept.setdefault(place[:2], np.ones(size, bool))[place.start : place.stop] = ~flags
            self.counts[week] -= int(flags.sum())

    def read(self, weeks: range, indexes: Indexes) -> Iterator[Columns]:
        """The rows of these weeks, a row group at a time, with entities in place of the codes."""
        for file, groups in groupby(self.stored_rows(weeks), lambda group: group[0].file):
            entities = {role: index[self.files[file].codes] for role, index in indexes.items()}
            for place, rows in groups:
                if (kept := self._kept.get(place[:2])) is not None:
                    rows = taken(rows, kept[place.start : place.stop])
                yield rows | {role: index.take(rows[role]) for role, index in entities.items()}


class _Ids:
    """Ids as they are written, with the first week of each in each role. An id's place here is its code."""

    def __init__(self, roles: Sequence[str]) -> None:
        self.raw = pa.nulls(0, pa.large_string())
        self.first_week = {role: np.empty(0, np.int32) for role in roles}

    def coded(self, raw: pa.ChunkedArray) -> np.ndarray:
        """This hashes every id known so far, so it pays to code at least as many at once."""
        found = pc.index_in(raw, self.raw)
        codes = found.fill_null(-1).to_numpy().copy()
        if len(rows := np.flatnonzero(codes < 0)):
            new = raw.filter(found.is_null()).combine_chunks().dictionary_encode(null_encoding="encode")
            codes[rows] = len(self.raw) + new.indices.to_numpy()
            self.raw = pa.concat_arrays([self.raw, new.dictionary])
            unseen = np.full(len(new.dictionary), _UNSEEN, np.int32)
            self.first_week = {role: np.r_[weeks, unseen] for role, weeks in self.first_week.items()}
        return codes

    def write(self, path: Path) -> None:
        columns = [self.raw, *map(pa.array, self.first_week.values())]
        table = pa.Table.from_arrays(columns, ["raw", *self.first_week])
        pq.write_table(table, path, compression="zstd", use_dictionary=list(self.first_week), write_statistics=False)


def _by_hour(week: np.ndarray, rows: np.ndarray | None, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    slot = first // HOUR + week  # neither falls as time goes on, so their sum changes whenever one of them does
    slot -= slot.min()
    counts = np.bincount(slot, rows).astype(np.int64)
    weeks, earliest, latest = (np.full(len(counts), value, np.int64) for value in (0, first.max(), last.min()))
    weeks[slot] = week
    np.minimum.at(earliest, slot, first)
    np.maximum.at(latest, slot, last)
    return np.asarray(np.column_stack([weeks, counts, earliest, latest])[counts > 0])


def hours_of(week: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """(hours with rows, 4): each one's week, its rows, and its first and last moment. No hour spans two weeks."""
    return _by_hour(week, None, moment, moment)


def _merged(hours: Sequence[Sequence[int]] | np.ndarray) -> np.ndarray:
    """One row for each hour, in order."""
    table = np.array(hours, np.int64).reshape(-1, 4)
    return _by_hour(*table.T) if len(table) else table


def write_stream(
    reader: Generator[pa.RecordBatch, None, None], roles: Sequence[str], kept: Sequence[str], folder: Path
) -> tuple[RowGroups, list[list[int]]]:
    """Store rows with ids, week, moment and the numbers to be `kept`. Also returns their `hours_of`."""
    ids, hours = _Ids(roles), _merged([])

    def next_batch(known: int) -> pa.Table | None:
        held, rows = [], 0
        for batch in reader:
            held.append(batch)
            rows += len(batch)
            if rows >= max(BATCH_CELLS // batch.num_columns, 2 * known, 1):
                break
        return pa.Table.from_batches(held) if rows else None

    def add(batch: pa.Table) -> None:
        nonlocal hours
        codes = ids.coded(pa.chunked_array([chunk for role in roles for chunk in batch[role].chunks]))
        rows = {name: batch[name].to_numpy() for name in ("week", *kept)}
        rows |= zip(roles, np.split(codes, len(roles)), strict=True)
        for role in roles:
            np.minimum.at(ids.first_week[role], rows[role], rows["week"])
        moment = batch["moment"].to_numpy().astype(np.int64)
        hours = _merged(np.vstack([hours, hours_of(rows["week"], moment)]))
        spill.add(rows)

    with closing(reader), closing(SpillWriter(folder / ROWS)) as spill, ThreadPoolExecutor(1) as aside:
        batch = next_batch(0)
        while batch is not None:  # the next batch is parsed while this one is stored
            known, adding = len(ids.raw), aside.submit(add, batch)
            batch = next_batch(known)
            adding.result()
    ids.write(folder / IDS)
    return spill.contents, hours.tolist()


class Stream:
    """The stored rows of all of a log's segments, with one code for each id."""

    def __init__(self, stored: Sequence[tuple[Path, RowGroups]], roles: Sequence[str], scratch: Path) -> None:
        ids, codes = _Ids(roles), list[np.ndarray]()
        for tables in _gathered([folder / IDS for folder, _ in stored], ids):
            joined = pa.concat_tables(tables)
            file_codes = ids.coded(joined["raw"])
            for role in roles:
                np.minimum.at(ids.first_week[role], file_codes, joined[role].to_numpy())
            codes += np.split(file_codes, np.cumsum([len(table) for table in tables])[:-1])
        ids.write(scratch / IDS)
        self.distinct, self._ids = len(ids.raw), scratch / IDS
        self.spill = Spill(
            [SpillFile(f / ROWS, c, file_codes) for (f, c), file_codes in zip(stored, codes, strict=True)]
        )

    def ids_sql(self, role: str) -> str:
        """Each raw id in a role, with its code and first week."""
        ids = parquet_file(self._ids)
        return f"(SELECT raw, file_row_number::INT AS code, {role} AS week FROM {ids} WHERE {role} <> {_UNSEEN})"

    def describe(self, db: Connection, table: str, hours: Sequence[Sequence[int]], time: str) -> None:
        """Make the SQL table: per hour its week, its n rows, and the earliest and the latest time.

        `time` is SQL for the time of the moment {}.
        """
        columns = _merged(hours).T
        path = self._ids.with_name("hours.parquet")
        pq.write_table(pa.Table.from_arrays(list(map(pa.array, columns)), ["week", "n", "earliest", "latest"]), path)
        db.execute(
            f"""CREATE OR REPLACE TABLE {table} AS SELECT n, week::INT AS week, {time.format("earliest")} AS earliest,
            {time.format("latest")} AS latest FROM {parquet_file(path)}"""
        )


def _gathered(files: Sequence[Path], ids: _Ids) -> Iterator[list[pa.Table]]:
    """The files' tables, in lots that are worth coding at once."""
    held, rows = [], 0
    for file in files:
        with pq.ParquetFile(file) as stored:
            held.append(stored.read(use_threads=False))
        rows += len(held[-1])
        if rows >= 2 * len(ids.raw):
            yield held
            held, rows = [], 0
    if held:
        yield held
