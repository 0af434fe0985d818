"""A job's receipt: the files that it made, and the key of all that they were made from.

The files say what is uptake's to overwrite or delete. The key says whether they are current.
"""

import glob
import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum, auto
from pathlib import Path
from typing import Any, NamedTuple, Self

from uptake._errors import UptakeError, shown
from uptake.files.plain import read_json, sha256, write_json

RECEIPTS = ".receipts"
DIGESTS = "cache/clean/digests.json"
# People open these and may save them again, so their content is recorded too. Of the others, the size is.
_EDITABLE = (".csv", ".md", ".tex", ".txt", ".html", ".png", ".pdf")
_HASHED_UP_TO = 10**7
_NOT_RECORDED = ("cache/", "raw/")


class Data(StrEnum):
    """Which data a stage's result depends on."""

    NONE = auto()
    FILES = auto()  # the content of the files that it reads
    NETWORK = auto()  # the events up to its week, whichever item is under study
    WEEK = auto()  # the events up to its week, and the item
    STUDY = auto()  # all the events, the item and ingest's summary

    @property
    def is_of_clean_tables(self) -> bool:
        return self not in (Data.NONE, Data.FILES)


class Key(NamedTuple):
    recipe: str  # stands for settings, code and libraries
    kind: Data
    data: str  # a digest


def digest(content: Any) -> str:
    """Of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:24]


def files_digest(files: Iterable[Path]) -> str:
    return digest([(str(file), sha256(file)) for file in files if file.is_file()])


class Digests(NamedTuple):
    """Of a study's clean tables. The lists have a value per week from 0, which covers all weeks up to it."""

    network: list[str]
    week: list[str]
    study: str
    parts: list[dict[str, str]]  # of each week alone, per table, by which a run can say what has changed
    rules: str

    @classmethod
    def read(cls, root: Path) -> Self:
        return cls(**read_json(root / DIGESTS))

    def of(self, kind: Data, week: int | None) -> str:
        if kind == Data.STUDY or week is None:
            return self.study
        return (self.network if kind == Data.NETWORK else self.week)[week]


def _content(file: Path) -> str:
    size = file.stat().st_size
    return f"{size} {sha256(file) if file.suffix in _EDITABLE and size <= _HASHED_UP_TO else ''}"


def _remove_partials(file: Path) -> None:
    for left_by_a_killed_job in file.parent.glob(f".{glob.escape(file.name)}.uptake-*.partial"):
        left_by_a_killed_job.unlink(missing_ok=True)


@dataclass
class Receipt:
    root: Path  # the folder that holds the receipts, and to which the files' names are relative
    name: str  # `<stage>/<number>`. A name without a slash is that of a receipt inherited from an earlier format.
    key: Key | None = None  # None while the job runs, and after it failed or was killed
    files: dict[str, str | None] = field(default_factory=dict)  # each with its content, if that is recorded
    # For each setting that kept entities out of these files, a digest of whom. It outlasts a job that failed.
    withheld: dict[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, root: Path, name: str) -> Self:
        """The stored receipt, or an empty one if there is none that can be read."""
        receipt = cls(root, name)
        try:
            stored = read_json(receipt.path)
            key, files = stored["key"] and Key(*stored["key"]), dict(stored["files"])
            key = key and key._replace(kind=Data(key.kind))
            withheld = dict(stored.get("withheld", {}))
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            return receipt
        for file in files:
            if file.startswith("/") or ".." in file.split("/"):
                raise UptakeError(
                    f"{receipt.path} lists {shown(file)}, which lies outside {root}, so uptake did not write it; "
                    "set `results` to another folder."
                )
        return cls(root, name, key, files, withheld)

    @classmethod
    def of(cls, root: Path, stage: str, number: int | None) -> Self:
        """`number` is a week's or a share's, if the stage has those."""
        return cls.read(root, f"{stage}/{'all' if number is None else number}")

    @property
    def path(self) -> Path:
        return self.root / RECEIPTS / f"{self.name}.json"

    @property
    def is_inherited(self) -> bool:
        return "/" not in self.name

    def save(self) -> None:
        write_json(self.path, {"key": self.key, "files": self.files, "withheld": self.withheld})

    def claim(self, names: Iterable[str], withheld: dict[str, str]) -> None:
        """Call this before writing, so that whatever a killed job leaves is known as ours and as unfinished.

        What the job made before and makes no longer is deleted, since it would pass for a current result.
        """
        claimed = dict.fromkeys(names)
        if no_longer_made := [name for name in self.files if name not in claimed]:
            self.discard(no_longer_made)
        self.key, self.files = None, claimed
        self.withheld = withheld
        self.save()
        for file in [*(self.root / name for name in claimed), self.path]:
            _remove_partials(file)

    def seal(self, key: Key) -> None:
        """Call this when the files are written."""
        written = [name for name in self.files if (self.root / name).exists()]
        self.key = key
        self.files = {name: None if name.startswith(_NOT_RECORDED) else _content(self.root / name) for name in written}
        self.save()

    def discard(self, names: Iterable[str]) -> None:
        """Delete these of its files, but for any that someone has changed."""
        names, self.key = list(names), None
        self.save()
        for name in names:
            if not self.is_edited(name):
                (self.root / name).unlink(missing_ok=True)
            _remove_partials(self.root / name)
            del self.files[name]
        self.save()

    def is_whole(self) -> bool:
        return all((self.root / name).exists() for name in self.files)

    def is_edited(self, name: str) -> bool:
        file = self.root / name
        return self.files[name] is not None and file.is_file() and _content(file) != self.files[name]


def receipts_in(root: Path) -> list[Receipt]:
    """A file is left out of an inherited receipt once a job has made it again."""
    folder = root / RECEIPTS
    paths = sorted([*folder.glob("[!.]*.json"), *folder.glob("*/[!.]*.json")])
    receipts = [Receipt.read(root, path.relative_to(folder).as_posix().removesuffix(".json")) for path in paths]
    made_again = {name for receipt in receipts if not receipt.is_inherited for name in receipt.files}
    for inherited in (receipt for receipt in receipts if receipt.is_inherited):
        inherited.files = {name: content for name, content in inherited.files.items() if name not in made_again}
    return receipts


def discard_files(receipt: Receipt, names: Iterable[str]) -> None:
    """An inherited receipt lists the results of many stages, and goes on dating those that stay."""
    key = receipt.key
    receipt.discard(names)
    if receipt.is_inherited:
        receipt.key = key
        receipt.save()


def discard_outdated(root: Path, digests: Digests) -> None:
    """Delete what uptake computed from other data than these, which would pass for current results."""
    current = {*digests.network, *digests.week, digests.study}
    for receipt in receipts_in(root):
        if receipt.key and receipt.key.kind.is_of_clean_tables and receipt.key.data not in current:
            receipt.discard(receipt.files)
            if receipt.is_inherited:
                receipt.path.unlink()
