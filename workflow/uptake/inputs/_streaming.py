"""Stream a log's parsed rows to the disk, with a whole number in place of each id.

Grouping millions of rows by text in the database is slower, and takes memory that grows with the log.
"""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from uptake.inputs._spill import Columns, Spill
from uptake.inputs._sql import Connection, file_literal
from uptake.store.parquet import to_arrow, to_numpy, write_parquet

BATCH_CELLS = 1 << 21
_UNSEEN = np.iinfo(np.int32).max
_NEW = to_arrow(np.array([-1], np.int32))[0]


class Stream:
    """A log's rows in `spill`: the week, a code per id role, and any numbers."""

    def __init__(self, scratch: Path, table: str, roles: Sequence[str]) -> None:
        self.spill = Spill(scratch / f"{table}.rows")
        self.ids = pa.nulls(0, pa.large_string())  # as written; an id's place here is its code
        self._first_week = {role: np.empty(0, np.int32) for role in roles}
        self._span: list[int] = []

    def filled(self, reader: Generator[pa.RecordBatch, None, None], kept: Sequence[str]) -> Self:
        """From rows with the ids, week and moment, and the numbers to be `kept`. They are read a batch ahead."""
        with closing(reader), ThreadPoolExecutor(1) as aside:
            batch = self._next_batch(reader)
            while batch is not None:
                adding = aside.submit(self._add, batch, kept)
                batch = self._next_batch(reader)
                adding.result()
        return self

    def _next_batch(self, reader: Iterator[pa.RecordBatch]) -> pa.Table | None:
        """Coding a batch hashes every id known so far, so batches grow with the ids."""
        held, rows = [], 0
        for batch in reader:
            held.append(batch)
            rows += len(batch)
            if rows >= max(BATCH_CELLS // batch.num_columns, 2 * len(self.ids), 1):
                break
        return pa.Table.from_batches(held) if rows else None

    def _add(self, batch: pa.Table, kept: Sequence[str]) -> None:
        rows = {name: to_numpy(batch[name]) for name in ("week", *kept)} | self._coded(batch)
        for role, known in self._first_week.items():
            first = self._first_week[role] = np.r_[known, np.full(len(self.ids) - len(known), _UNSEEN, np.int32)]
            np.minimum.at(first, rows[role], rows["week"])
        moment = to_numpy(batch["moment"])
        self._span += [int(moment.min()), int(moment.max())]
        self.spill.add(rows)

    def _coded(self, batch: pa.Table) -> Columns:
        raw = pa.chunked_array([chunk for role in self._first_week for chunk in batch[role].chunks])
        found = pc.index_in(raw, self.ids)
        codes = to_numpy(pc.coalesce(found, _NEW))
        if len(rows := np.flatnonzero(codes < 0)):
            new = raw.filter(found.is_null()).combine_chunks().dictionary_encode(null_encoding="encode")
            codes[rows] = len(self.ids) + to_numpy(new.indices)
            self.ids = pa.concat_arrays([self.ids, new.dictionary])
        return dict(zip(self._first_week, np.split(codes, len(self._first_week)), strict=True))

    def ids_sql(self, role: str) -> str:
        """Each raw id in a role, with its code and first week, once `describe` has run."""
        return f"(SELECT raw, code, {role} AS week FROM {self._ids_file} WHERE {role} <> {_UNSEEN})"

    @property
    def _ids_file(self) -> str:
        return f"read_parquet({file_literal(self.spill.path.with_suffix('.ids'))}, hive_partitioning = false)"

    def describe(self, db: Connection, table: str, time: str) -> None:
        """Make the SQL table: per week its n rows, beside the log's earliest and latest time.

        `time` is SQL that turns a moment, written {}, back into a time.
        """
        codes = np.arange(len(self.ids), dtype=np.int32)
        write_parquet(self.spill.path.with_suffix(".ids"), {"raw": self.ids, "code": codes} | self._first_week)
        earliest, latest = (time.format(end(self._span, default=0)) for end in (min, max))
        db.execute(
            f"""CREATE OR REPLACE TABLE {table} AS SELECT NULL::SMALLINT AS fault,
            unnest({list(self.spill.counts.values())}::BIGINT[]) AS n, unnest({list(self.spill.counts)}::INT[]) AS week,
            {earliest} AS earliest, {latest} AS latest"""
        )
