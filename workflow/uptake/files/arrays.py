"""Named arrays and numbers in one file. Private files take Arrow's format."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from uptake.files.plain import atomic


def _in_one_cell(values: np.ndarray) -> pa.Array:
    content = np.ascontiguousarray(values).reshape(-1).view(np.uint8)
    ends = np.array([0, len(content)], np.int64)
    return pa.Array.from_buffers(pa.large_binary(), 1, [None, pa.py_buffer(ends), pa.py_buffer(content)])


def write_arrays(path: Path, content: Mapping[str, Any], compressed: bool = False) -> None:
    """Of a file that is not compressed, a reader pays only for the values that it touches."""
    arrays = {name: values for name, values in content.items() if isinstance(values, np.ndarray)}
    layout = {
        "numbers": {name: value for name, value in content.items() if name not in arrays},
        "arrays": {name: [values.dtype.str, values.shape] for name, values in arrays.items()},
    }
    row = pa.record_batch(list(map(_in_one_cell, arrays.values())), list(arrays), metadata={"": json.dumps(layout)})
    options = pa.ipc.IpcWriteOptions(compression="zstd" if compressed else None, use_threads=False)
    with atomic(path) as partial, pa.ipc.new_file(partial, row.schema, options=options) as writer:
        writer.write(row)


def read_arrays(path: Path) -> dict[str, Any]:
    """The arrays are read-only."""
    with pa.memory_map(str(path)) as file:
        row = pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(use_threads=False)).get_batch(0)
    layout = json.loads(row.schema.metadata[b""])
    return layout["numbers"] | {
        name: np.frombuffer(row[name].buffers()[2], dtype, int(np.prod(shape))).reshape(shape)
        for name, (dtype, shape) in layout["arrays"].items()
    }


def write_npz(path: Path, arrays: Mapping[str, Any]) -> None:
    """In NumPy's format, for users."""
    with atomic(path) as partial, partial.open("wb") as stream:
        np.savez(stream, **arrays)
