"""A job's receipt: the files that it made, and the key of all that they were made from.

The files say what is uptake's to overwrite or delete. The key says whether they are up to date.
"""

import glob
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from uptake.files.plain import read_json, sha256, write_json
from uptake.store.keys import Key

RECEIPTS = ".receipts"
INHERITED = "format-1"  # the receipt of what a release without receipts made
# People open these and may save them again, so their content is recorded too.
_EDITABLE = (".csv", ".md", ".tex", ".txt", ".html", ".png", ".pdf")
_HASHED_UP_TO = 10**7


def _content(file: Path) -> str:
    size = file.stat().st_size
    return f"{size} {sha256(file) if size <= _HASHED_UP_TO else ''}"


@dataclass
class Receipt:
    root: Path  # the folder that holds the receipts, and to which the files' names are relative
    name: str
    key: Key | None = None  # None while the job runs, and after it failed or was killed
    files: dict[str, str | None] = field(default_factory=dict)  # each with its content, if that is recorded

    @classmethod
    def read(cls, root: Path, name: str) -> "Receipt":
        """The stored receipt, or an empty one."""
        try:
            stored = read_json(root / RECEIPTS / f"{name}.json")
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return cls(root, name)
        return cls(root, name, stored["key"] and Key(*stored["key"]), stored["files"])

    def save(self) -> None:
        write_json(self.root / RECEIPTS / f"{self.name}.json", {"key": self.key, "files": self.files})

    def claim(self, files: Iterable[Path]) -> None:
        """Call this before writing, so that whatever a killed job leaves is known as ours and as unfinished.

        What the job made before and makes no longer is deleted, since it would pass for a current result.
        """
        files = list(files)
        names = dict.fromkeys(file.relative_to(self.root).as_posix() for file in files)
        if no_longer_made := [name for name in self.files if name not in names]:
            self.discard(no_longer_made)
        self.key, self.files = None, names
        self.save()
        for file in [*files, self.root / RECEIPTS / f"{self.name}.json"]:
            for left_by_a_killed_job in file.parent.glob(f".{glob.escape(file.name)}.uptake-*.partial"):
                left_by_a_killed_job.unlink(missing_ok=True)

    def seal(self, key: Key | None) -> None:
        """Call this when every claimed file is written."""
        self.key = key
        self.files = {
            name: _content(self.root / name) if name.endswith(_EDITABLE) and not name.startswith("raw/") else None
            for name in self.files
        }
        self.save()

    def discard(self, names: Iterable[str]) -> None:
        """Delete these of its files, but for any that someone has changed."""
        names, self.key = list(names), None
        self.save()
        for name in names:
            if not self.is_edited(name):
                (self.root / name).unlink(missing_ok=True)
            del self.files[name]
        self.save()

    def is_whole(self) -> bool:
        return all((self.root / name).exists() for name in self.files)

    def is_edited(self, name: str) -> bool:
        file = self.root / name
        return self.files[name] is not None and file.is_file() and _content(file) != self.files[name]


def receipt_name(stage: str, week: int | None) -> str:
    return stage if week is None else f"{stage}-{week}"


def receipts_in(root: Path) -> list[Receipt]:
    """An inherited file is left out of that receipt once a job has made it again."""
    receipts = [Receipt.read(root, path.stem) for path in sorted((root / RECEIPTS).glob("[!.]*.json"))]
    for inherited in (receipt for receipt in receipts if receipt.name == INHERITED):
        made_again = {name for receipt in receipts if receipt is not inherited for name in receipt.files}
        inherited.files = {name: content for name, content in inherited.files.items() if name not in made_again}
    return receipts
