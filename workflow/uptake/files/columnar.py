"""Parquet for users' tables, and Arrow's own format for private arrays."""

import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from uptake.files.plain import atomic


def to_arrow(values: np.ndarray) -> pa.Array:
    """Of numbers. `pa.array` would import pandas, which the weekly jobs do without; see docs/evidence.md."""
    values = np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(values)])


def to_numpy(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Of numbers, which become floating point with NaN if there are nulls. `to_numpy` would import pandas too."""
    if column.null_count:
        column = column.cast(pa.float64()).fill_null(to_arrow(np.array([np.nan]))[0])
    if isinstance(column, pa.ChunkedArray):
        column = pa.concat_arrays(column.chunks or [pa.nulls(0, column.type)])
    return np.from_dlpack(column)


def table_of(columns: Mapping[str, np.ndarray | pa.Array]) -> pa.Table:
    arrays = [to_arrow(column) if isinstance(column, np.ndarray) else column for column in columns.values()]
    return pa.Table.from_arrays(arrays, names=list(columns))


def write_parquet(path: Path, table: Any, compression: str = "snappy") -> None:
    """From an Arrow table or a data frame."""
    table = table if isinstance(table, pa.Table) else pa.Table.from_pandas(table, preserve_index=False)
    repeating = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
    with atomic(path) as partial:
        pq.write_table(table, partial, use_dictionary=repeating, compression=compression)


def read_parquet(path: Path, *columns: str) -> pa.Table:
    """The named columns, or all."""
    with pq.ParquetFile(path) as file:
        return file.read(list(columns) or None, use_threads=False)


def write_arrays(path: Path, content: Mapping[str, Any]) -> None:
    """Named arrays of any shape, and plain values, as a table of one row. With `"compressed": True` among them, the
    file is; otherwise a reader pays only for the values that it touches."""
    arrays = {name: values for name, values in content.items() if isinstance(values, np.ndarray)}
    plain = {name: value for name, value in content.items() if name not in arrays}
    options = pa.ipc.IpcWriteOptions(compression="zstd" if plain.pop("compressed", False) else None, use_threads=False)
    layout = {"plain": plain, "arrays": {name: [values.dtype.str, values.shape] for name, values in arrays.items()}}
    as_bytes = [to_arrow(np.ascontiguousarray(values).reshape(-1).view(np.uint8)) for values in arrays.values()]
    cells = [pa.LargeListArray.from_arrays(to_arrow(np.array([0, len(cell)], np.int64)), cell) for cell in as_bytes]
    row = pa.RecordBatch.from_arrays(cells, list(arrays), metadata={"layout": json.dumps(layout)})
    with atomic(path) as partial, pa.ipc.new_file(partial, row.schema, options=options) as writer:
        writer.write(row)


def read_arrays(path: Path) -> dict[str, Any]:
    """The arrays are read-only."""
    with pa.memory_map(str(path)) as file:
        row = pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(use_threads=False)).get_batch(0)
    layout = json.loads(row.schema.metadata[b"layout"])
    arrays = layout["arrays"].items()
    return layout["plain"] | {
        name: to_numpy(row[name].values).view(kind).reshape(shape) for name, (kind, shape) in arrays
    }


def write_npz(path: Path, arrays: Mapping[str, Any]) -> None:
    """In NumPy's format, for users."""
    with atomic(path) as partial, partial.open("wb") as stream:
        np.savez(stream, **arrays)


class WeeklyTable:
    """A numeric table that is sorted by its first column, the week. Only the row groups that are asked for are read."""

    def __init__(self, path: Path, columns: list[str] | None = None) -> None:
        self._path, self._columns = path, columns
        self._metadata = pq.read_metadata(path)
        groups = map(self._metadata.row_group, range(self._metadata.num_row_groups))
        self._weeks = {i: group.column(0).statistics for i, group in enumerate(groups) if group.num_rows}
        self._group = lru_cache(1)(self._read)  # the next week often begins in the same group

    def _read(self, group: int | None) -> list[np.ndarray]:
        with pq.ParquetFile(self._path, metadata=self._metadata) as file:
            table = file.read_row_groups([] if group is None else [group], self._columns, use_threads=False)
        return list(map(to_numpy, table.columns))

    def between(self, first: float, last: float) -> list[np.ndarray]:
        """Every column of the rows from the first week to the last."""
        pieces = []
        groups = [i for i, weeks in self._weeks.items() if weeks.min <= last and weeks.max >= first]
        for columns in map(self._group, groups) if groups else [self._read(None)]:
            rows = slice(np.searchsorted(columns[0], first), np.searchsorted(columns[0], last, side="right"))
            pieces.append([column[rows] for column in columns])
        return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]
