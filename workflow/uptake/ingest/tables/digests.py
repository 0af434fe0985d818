"""A digest of each week's clean rows, by which later stages know whether that week has changed."""

import hashlib
import json
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa

Digests = dict[str, str]  # per week


def _bytes_of(values: pa.ChunkedArray) -> bytes | memoryview:
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        return np.ascontiguousarray(values.to_numpy(), "<f8").data
    return f"{json.dumps(values.to_pylist())[1:-1]}, ".encode()


class WeekDigests:
    """For rows that come in order of week, a portion at a time. Where the portions end changes no digest."""

    def __init__(self) -> None:
        self._weeks: dict[int, list[hashlib._Hash]] = {}  # a hash per column

    def add(self, week: pa.ChunkedArray, columns: Sequence[pa.ChunkedArray]) -> None:
        weeks = week.to_numpy()
        starts = np.flatnonzero(np.diff(weeks, prepend=np.nan))
        for start, stop in pairwise([*starts, len(weeks)]):
            hashes = self._weeks.setdefault(int(weeks[start]), [hashlib.sha256() for _ in columns])
            for digest, values in zip(hashes, columns, strict=True):
                digest.update(_bytes_of(values[start:stop]))

    def result(self) -> Digests:
        return {
            str(week): hashlib.sha256(b"".join(digest.digest() for digest in hashes)).hexdigest()[:32]
            for week, hashes in self._weeks.items()
        }


def digests_of(week: pa.ChunkedArray, columns: Sequence[pa.ChunkedArray]) -> Digests:
    """The digests of a whole table that is sorted by `week`."""
    digests = WeekDigests()
    digests.add(week, columns)
    return digests.result()
