"""A digest of one week's clean rows, by which later stages know whether that week has changed."""

import hashlib
from collections.abc import Iterable

import numpy as np


class WeekDigest:
    """For rows that come a portion at a time. Only their values and order count, not their types or portions."""

    def __init__(self) -> None:
        self._columns: list[hashlib._Hash] = []

    def add(self, columns: Iterable[np.ndarray]) -> None:
        for i, values in enumerate(columns):
            if i == len(self._columns):
                self._columns.append(hashlib.sha256())
            self._columns[i].update(np.ascontiguousarray(values, "<f8").data)

    def text(self) -> str:
        return hashlib.sha256(b"".join(column.digest() for column in self._columns)).hexdigest()[:32]


def week_digest(columns: Iterable[np.ndarray]) -> str:
    """Of a week's rows of a clean table: its columns after `week`, in their stored order."""
    digest = WeekDigest()
    digest.add(columns)
    return digest.text()
