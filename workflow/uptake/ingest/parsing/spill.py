"""Stream a log's parsed rows to the disk, with a whole number in place of each id.

Grouping millions of rows by text in the database is slower, and takes memory that grows with the log.
"""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from uptake.files.parquet import to_arrow, to_numpy
from uptake.ingest.parsing.spill_spill import Contents, Spill, SpillFile, SpillWriter
from uptake.ingest.sql import Connection, parquet_file

BATCH_CELLS = 1 << 21
ROWS, IDS = "rows.parquet", "ids.parquet"
_UNSEEN = np.iinfo(np.int32).max
_NEW = to_arrow(np.array([-1], np.int32))[0]


class _Ids:
    """Ids as they are written, with the first week of each in each role. An id's place here is its code."""

    def __init__(self, roles: Sequence[str]) -> None:
        self.raw = pa.nulls(0, pa.large_string())
        self.first_week = {role: np.empty(0, np.int32) for role in roles}

    def coded(self, raw: pa.ChunkedArray) -> np.ndarray:
        """This hashes every id known so far, so it pays to code at least as many at once."""
        found = pc.index_in(raw, self.raw)
        codes = to_numpy(pc.coalesce(found, _NEW))
        if len(rows := np.flatnonzero(codes < 0)):
            new = raw.filter(found.is_null()).combine_chunks().dictionary_encode(null_encoding="encode")
            codes[rows] = len(self.raw) + to_numpy(new.indices)
            self.raw = pa.concat_arrays([self.raw, new.dictionary])
            unseen = np.full(len(new.dictionary), _UNSEEN, np.int32)
            self.first_week = {role: np.r_[weeks, unseen] for role, weeks in self.first_week.items()}
        return codes

    def write(self, path: Path) -> None:
        columns = [self.raw, *map(to_arrow, self.first_week.values())]
        table = pa.Table.from_arrays(columns, ["raw", *self.first_week])
        pq.write_table(table, path, compression="zstd", use_dictionary=list(self.first_week), write_statistics=False)


def write_stream(
    reader: Generator[pa.RecordBatch, None, None], roles: Sequence[str], kept: Sequence[str], folder: Path
) -> tuple[Contents, list[int]]:
    """Store rows with ids, week, moment and the numbers to be `kept`. Also returns the first and last moment."""
    ids, span = _Ids(roles), list[int]()

    def next_batch(known: int) -> pa.Table | None:
        held, rows = [], 0
        for batch in reader:
            held.append(batch)
            rows += len(batch)
            if rows >= max(BATCH_CELLS // batch.num_columns, 2 * known, 1):
                break
        return pa.Table.from_batches(held) if rows else None

    def add(batch: pa.Table) -> None:
        codes = ids.coded(pa.chunked_array([chunk for role in roles for chunk in batch[role].chunks]))
        rows = {name: to_numpy(batch[name]) for name in ("week", *kept)}
        rows |= zip(roles, np.split(codes, len(roles)), strict=True)
        for role in roles:
            np.minimum.at(ids.first_week[role], rows[role], rows["week"])
        moment = to_numpy(batch["moment"])
        span.extend([int(moment.min()), int(moment.max())])
        spill.add(rows)

    with closing(reader), closing(SpillWriter(folder / ROWS)) as spill, ThreadPoolExecutor(1) as aside:
        batch = next_batch(0)
        while batch is not None:  # the next batch is parsed while this one is stored
            known, adding = len(ids.raw), aside.submit(add, batch)
            batch = next_batch(known)
            adding.result()
    ids.write(folder / IDS)
    return spill.contents, [min(span), max(span)] if span else []


class Stream:
    """The stored rows of all of a log's pieces, with one code for each id."""

    def __init__(self, stored: Sequence[tuple[Path, Contents]], roles: Sequence[str], scratch: Path) -> None:
        ids, codes = _Ids(roles), list[np.ndarray]()
        for tables in _gathered([folder / IDS for folder, _ in stored], ids):
            joined = pa.concat_tables(tables)
            own = ids.coded(joined["raw"])
            for role in roles:
                np.minimum.at(ids.first_week[role], own, to_numpy(joined[role]))
            codes += np.split(own, np.cumsum([len(table) for table in tables])[:-1])
        ids.write(scratch / IDS)
        self.distinct, self._ids = len(ids.raw), scratch / IDS
        self.spill = Spill([SpillFile(f / ROWS, c, own) for (f, c), own in zip(stored, codes, strict=True)])

    def ids_sql(self, role: str) -> str:
        """Each raw id in a role, with its code and first week."""
        ids = parquet_file(self._ids)
        return f"(SELECT raw, file_row_number::INT AS code, {role} AS week FROM {ids} WHERE {role} <> {_UNSEEN})"

    def describe(self, db: Connection, table: str, earliest: str, latest: str) -> None:
        """Make the SQL table: per week its n rows, beside SQL for the log's earliest and latest time."""
        counts = self.spill.counts
        db.execute(
            f"""CREATE OR REPLACE TABLE {table} AS SELECT unnest({list(counts.values())}::BIGINT[]) AS n,
            unnest({list(counts)}::INT[]) AS week, {earliest} AS earliest, {latest} AS latest"""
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
