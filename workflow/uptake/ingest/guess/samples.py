"""From the paths on the command line to a sample of each table that they may hold."""

import glob
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from uptake._errors import UptakeError
from uptake.ingest.formats.layout import named, plain
from uptake.ingest.guess import samples_sample as sample
from uptake.ingest.guess.columns import Column
from uptake.ingest.guess.columns_names import table_in
from uptake.ingest.paths import matches, unpacked_bytes

_MOST_ROWS, _MOST_CELLS = 300_000, 2_000_000
_NO_TABLES = r"(?i)\.(ya?ml|toml|md|rst|html|pdf|png|jpg|docx|pptx|py|r|sh|sql|ipynb)"


@dataclass(frozen=True, eq=False)
class Sample:
    path: str  # as the config will have it: a file, a folder or a glob
    header: bool
    columns: list[Column]
    whole: bool  # whether these are all the rows
    bytes: int

    @property
    def named_table(self) -> str | None:
        return table_in(Path(self.path))

    def reference(self, column: Column) -> str | int:
        """How a config names a column: by its name if that is enough, or else by its position."""
        alone = column.name not in ("", "auto") and len(named(column.name, [c.name for c in self.columns])) == 1
        return column.name if alone else column.position


def _is_one_table(folder: Path) -> bool:
    """Whether it holds the parts of one table, as a data lake writes them, and not several tables."""
    files = matches(folder.as_posix())
    stems = {re.sub(r"[\da-f-]*\d[\da-f-]*", "", file.name) for file in files}
    partitioned = all("=" in file.parent.name for file in files)
    return bool(files) and (partitioned or len(stems) == 1) and folder.resolve() != Path.cwd()


def _tables_in(path: Path) -> list[Path]:
    if not path.exists():
        raise UptakeError(f"{path} does not exist; check the path.")
    if not path.is_dir() or _is_one_table(path):
        return [path]
    entries = [entry for entry in sorted(path.iterdir()) if not entry.name.startswith((".", "_", "~$"))]
    files = [entry for entry in entries if entry.is_file() and not re.fullmatch(_NO_TABLES, entry.suffix)]
    return files + [entry for entry in entries if entry.is_dir() and _is_one_table(entry)]


def _glob_of(paths: Sequence[Path]) -> str | None:
    """A pattern that matches exactly these files."""
    names = [path.as_posix() for path in paths]
    start = os.path.commonprefix(names).rstrip("0123456789")
    end = os.path.commonprefix([name[len(start) :][::-1] for name in names])[::-1].lstrip("0123456789")
    pattern = f"{glob.escape(start)}*{glob.escape(end)}"
    return pattern if set(matches(pattern)) == set(paths) else None


def _read(path: str, rows: int) -> sample.Sample:
    return sample.sample(path, table_in(Path(path)) or "interactions", rows)


def _sampled(path: str, width: int) -> Sample:
    most = min(_MOST_ROWS, _MOST_CELLS // width)
    read = _read(path, most)
    columns = [
        Column(name if read.header else "", i + 1, [row[i] for row in read.rows]) for i, name in enumerate(read.names)
    ]
    whole = len(read.rows) < most // len(read.files) and len(read.files) <= 20
    return Sample(path, read.header, columns, whole, sum(map(unpacked_bytes, read.files)))


def samples_of(paths: Sequence[Path], leave_out: Callable[[str], None]) -> list[Sample]:
    """Files with the same columns become one table where a glob can name them. `leave_out` hears of unusable ones."""

    @contextmanager
    def left_out_if_unreadable(files: Sequence[Path]) -> Iterator[None]:
        try:
            yield
        except UptakeError as error:
            if set(files) & set(paths):  # a file that was asked for by name matters
                raise
            leave_out(str(error))

    heads: dict[Path, sample.Sample] = {}
    alike: dict[object, list[Path]] = {}
    for path in dict.fromkeys(table for given in paths for table in _tables_in(given)):
        with left_out_if_unreadable([path]):
            heads[path] = _read(path.as_posix(), 100)
    for path, head in heads.items():
        if not head.rows:
            leave_out(f"{path} has no rows.")
            continue
        # Without a header, only the files' names can tell that they belong together.
        kind = table_in(path) if head.header else re.sub(r"\d+", "", path.name)
        alike.setdefault((frozenset(map(plain, head.names)), kind), []).append(path)
    samples = []
    for files in alike.values():
        pattern = _glob_of(files) if len(files) > 1 else None
        for table in [pattern] if pattern else map(Path.as_posix, files):
            with left_out_if_unreadable(files):
                samples.append(_sampled(table, len(heads[files[0]].names)))
    return samples
