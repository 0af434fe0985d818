"""A result's key: its recipe, which stands for settings and code, and a digest of the data that went into it."""

import hashlib
import json
from collections.abc import Iterable
from enum import StrEnum, auto
from pathlib import Path
from typing import Any, NamedTuple, Self

from uptake.files.plain import read_json, sha256

_HASHED_UP_TO = 50 * 10**6  # bytes; above this, sizes and times of change stand for the content


class Data(StrEnum):
    """Which data a stage's result depends on."""

    NONE = auto()
    FILES = auto()  # the files that it reads
    NETWORK = auto()  # the events up to its week, whichever item is under study
    WEEK = auto()  # the events up to its week, and the item
    STUDY = auto()  # all the events, the item and ingest's summary


class Key(NamedTuple):
    recipe: str
    kind: str  # of `Data`
    data: str


def digest(content: Any) -> str:
    """Of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:24]


def files_digest(files: Iterable[Path]) -> str:
    """It changes when a file does, also if an older file takes its place."""
    stats = {file: file.stat() for file in files if file.exists()}
    if sum(stat.st_size for stat in stats.values()) <= _HASHED_UP_TO:
        return digest([(str(file), sha256(file)) for file in stats])
    return digest([(str(file), stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for file, stat in stats.items()])


class Digests(NamedTuple):
    """Of a study's clean tables. The lists have a value per week from 0, which covers all weeks up to it."""

    network: list[str]
    week: list[str]
    study: str
    parts: list[dict[str, str]]  # of each week alone, per table, by which a run can say what has changed
    rules: str

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(**read_json(path))

    def of(self, kind: str, week: int | None) -> str:
        if kind == Data.STUDY or week is None:
            return self.study
        return (self.network if kind == Data.NETWORK else self.week)[week]
