"""The memory that ingest may take, which is also what its job asks of a cluster."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from uptake.ingest.paths import unpacked_bytes


class Memory(NamedTuple):
    database_mb: int  # DuckDB's limit, beyond which it spills to the disk
    other_mb: int  # Python, the ids, and the rows that are being summed

    @property
    def total_mb(self) -> int:
        return self.database_mb + self.other_mb


def ingest_memory(files: Iterable[Path], expected_bytes: float = 0) -> Memory:
    """For these input files. `expected_bytes` is the size as plain text of logs that are yet to be written."""
    size = max(sum(map(unpacked_bytes, files)), expected_bytes)
    return Memory(1200 if size < 10**9 else 2600, 500 + int(size / 5e6))
