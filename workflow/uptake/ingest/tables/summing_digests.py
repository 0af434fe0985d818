"""A digest of each week's clean rows, by which later stages know whether that week has changed."""

import hashlib
import json
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from uptake.files.parquet import to_numpy
from uptake.ingest.parsing.spill_spill import starts_of

Digests = dict[str, str]  # per week
Column: TypeAlias = np.ndarray | pa.ChunkedArray


def _bytes_of(values: Column) -> bytes | memoryview:
    if isinstance(values, np.ndarray):
        return np.ascontiguousarray(values, "<f8").data
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        return _bytes_of(to_numpy(values))
    return f"{json.dumps(values.to_pylist())[1:-1]}, ".encode()


class WeekDigests:
    """For rows that come in order of week, a portion at a time. Where the portions end changes no digest."""

    def __init__(self) -> None:
        self._weeks: dict[int, list[hashlib._Hash]] = {}  # a hash per column

    def add(self, week: np.ndarray, columns: Sequence[Column]) -> None:
        for start, stop in pairwise([*starts_of(week), len(week)]):
            hashes = self._weeks.setdefault(int(week[start]), [hashlib.sha256() for _ in columns])
            for own, values in zip(hashes, columns, strict=True):
                own.update(_bytes_of(values[start:stop]))

    def result(self) -> Digests:
        return {
            str(week): hashlib.sha256(b"".join(own.digest() for own in hashes)).hexdigest()[:32]
            for week, hashes in self._weeks.items()
        }


def digests_of(week: np.ndarray, columns: Sequence[Column]) -> Digests:
    """Of a whole table that is sorted by `week`."""
    digests = WeekDigests()
    digests.add(week, columns)
    return digests.result()
