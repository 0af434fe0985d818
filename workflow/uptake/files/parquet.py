"""Parquet to and from NumPy. Arrow's own conversions import pandas, which would double a small job's start-up."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from uptake.files.plain import atomic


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


def take_text(text: pa.ChunkedArray, rows: np.ndarray) -> pa.Array:
    """These rows, in rising order, of a column without nulls. Arrow's `take` would load all its functions first."""
    whole = pa.concat_arrays(text.chunks or [pa.nulls(0, text.type)])
    _, ends, letters = whole.buffers()
    lengths: np.ndarray = np.diff(np.frombuffer(ends, np.int32, len(whole) + 1))
    wanted = np.zeros(len(whole), bool)
    wanted[rows] = True
    taken = np.frombuffer(letters, np.uint8, lengths.sum())[wanted.repeat(lengths)]
    starts = np.r_[0, lengths[rows].cumsum()].astype(np.int32)
    return pa.Array.from_buffers(text.type, len(rows), [None, pa.py_buffer(starts), pa.py_buffer(taken)])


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


def read_coded(path: Path) -> dict[str, Any]:
    """Like `read_parquet`, with a text column as codes and the text of each code.

    Codes are in order of first appearance, so that later rows change none. Text is read as a dictionary, since Arrow's
    `dictionary_encode` would load all its functions first.
    """
    about = pq.read_metadata(path)
    with pq.ParquetFile(path, metadata=about, read_dictionary=range(about.num_columns)) as file:
        table = file.read(use_threads=False)
    return {
        name: _coded(column.unify_dictionaries()) if pa.types.is_dictionary(column.type) else to_numpy(column)
        for name, column in zip(table.column_names, table.columns, strict=True)
    }


def _coded(column: pa.ChunkedArray) -> tuple[np.ndarray, list[str | None]]:
    if not len(column):
        return np.empty(0, np.int32), []
    texts = [*column.chunk(0).dictionary.to_pylist(), None]
    stored = np.concatenate([to_numpy(chunk.indices) for chunk in column.chunks])
    stored = np.nan_to_num(stored, nan=len(texts) - 1).astype(np.int32)
    first = np.full(len(texts), len(stored))
    np.minimum.at(first, stored, np.arange(len(stored)))
    order = np.argsort(first)
    return np.argsort(order).astype(np.int32)[stored], [texts[i] for i in order[first[order] < len(stored)]]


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
