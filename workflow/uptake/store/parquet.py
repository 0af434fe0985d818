"""Parquet to and from NumPy. Arrow's own conversions import pandas, which would double a small job's start-up."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from uptake.store.files import atomic


def to_arrow(values: np.ndarray) -> pa.Array:
    values = np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(values)])


def to_numpy(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """A numeric column. With nulls it becomes floating point, and they become NaN."""
    if isinstance(column, pa.ChunkedArray):
        return np.concatenate([to_numpy(chunk) for chunk in column.chunks or [pa.nulls(0, column.type)]])
    dtype = np.dtype({"double": "float64", "float": "float32"}.get(str(column.type), str(column.type)))
    if not len(column):
        return np.empty(0, dtype)
    validity, data = column.buffers()
    span = slice(column.offset, column.offset + len(column))
    values = np.frombuffer(data, dtype, span.stop)[span]
    if not column.null_count:
        return values
    return np.where(np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[span], values, np.nan)


def write_parquet(path: Path, columns: Mapping[str, Any]) -> None:
    arrays = [to_arrow(column) if isinstance(column, np.ndarray) else column for column in columns.values()]
    with atomic(path) as partial:
        pq.write_table(pa.Table.from_arrays(arrays, names=list(columns)), partial, use_dictionary=False)


def read_parquet(path: Path, *names: str) -> dict[str, Any]:
    """The named columns, or all: numbers as NumPy arrays, text as Arrow arrays."""
    with pq.ParquetFile(path) as file:
        table = file.read(list(names) or None, use_threads=False)
    return {
        name: column if pa.types.is_string(column.type) else to_numpy(column)
        for name, column in zip(table.column_names, table.columns, strict=True)
    }


def read_by_week(
    path: Path, last: int, first: int = -(2**31), names: list[str] | None = None
) -> Iterator[tuple[int, list[np.ndarray]]]:
    """Stream a table whose first column is the week and is sorted: each week up to `last`, with its other columns.

    Weeks before `first` come as part of it.
    """
    week, pieces = 0, list[list[np.ndarray]]()
    with pq.ParquetFile(path) as file:
        for batch in file.iter_batches(1 << 17, columns=names, use_threads=False):
            weeks, *columns = map(to_numpy, batch.columns)
            weeks = np.maximum(weeks, first)
            starts = [0, *(np.flatnonzero(np.diff(weeks)) + 1)]
            for start, stop in zip(starts, [*starts[1:], len(weeks)], strict=True):
                if pieces and weeks[start] != week:
                    yield week, [np.concatenate(parts) for parts in zip(*pieces, strict=True)]
                    pieces = []
                week = int(weeks[start])
                if week > last:
                    return
                pieces.append([column[start:stop] for column in columns])
    if pieces:
        yield week, [np.concatenate(parts) for parts in zip(*pieces, strict=True)]
