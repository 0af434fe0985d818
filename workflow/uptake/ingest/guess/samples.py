"""From the paths on the command line to a sample of each table that they may hold."""

import glob
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from uptake._errors import UptakeError
from uptake.ingest.formats.detection import Part, parts_of
from uptake.ingest.formats.layout import REQUIRED, fits, layout_in, named, numeric_columns, plain
from uptake.ingest.formats.text import COMMENT, filled_rows
from uptake.ingest.guess.columns import SampledColumn, table_in
from uptake.ingest.paths import folder_columns, matches, unpacked_bytes

_FILES = 20
_MOST_ROWS, _MOST_CELLS = 300_000, 2_000_000
_NO_TABLES = r"(?i)\.(ya?ml|toml|md|rst|html|pdf|png|jpg|docx|pptx|py|r|sh|sql|ipynb)"


@dataclass
class FirstRows:
    names: list[str]  # "column 1" and so on if there is no header
    header: bool
    rows: list[list[str]]
    format: str
    files: list[Path]  # all of the table's


def _names_roles(cells: list[str]) -> bool:
    return any(all(fits(role, cells) for role in roles) for roles in REQUIRED.values() if len(roles) > 1)


def _is_header(cells: list[str], below: list[list[str]]) -> bool:
    """Known names, words on top of numbers, or else words that occur nowhere below."""
    if _names_roles(cells):
        return True
    if over_numbers := [cells[i] for i in numeric_columns(below, len(cells)) if cells[i]]:
        return not any(re.match(r"[-+]?\d", cell) for cell in over_numbers)
    values = {cell for row in below for cell in row}
    return not any(cell in values or "@" in cell for cell in cells if cell)


def _first_rows_of(part: Part, count: int) -> FirstRows | None:
    head = part.head()
    if not filled_rows(head):
        return None
    layout = layout_in(part, head, _names_roles, _is_header)
    with closing(part.rows()) as stream:
        rows = ([cell.strip() for cell in cells] for number, cells in stream if number > layout.skip)
        data = (row for row in rows if any(row) and row != layout.names[: layout.stored])
        data = (row for row in data if not (layout.commented and re.match(COMMENT, row[0])))
        return FirstRows(layout.names, layout.header, layout.completed(islice(data, count), part), part.format, [])


def first_rows(pattern: str, table: str = "interactions", rows: int = 5000, base: Path = Path()) -> FirstRows:
    """About `rows` rows from the start of files that are spread over the table. `table` picks a sheet or member."""
    files = matches(pattern, base)
    parts = []
    for file in files[:: len(files) // _FILES + 1]:
        for part in parts_of(file, table):
            part.folder_columns = folder_columns(file, pattern, base) | part.folder_columns
            parts.append(part)
    parts = parts[:: len(parts) // _FILES + 1]
    samples = [found for part in parts if (found := _first_rows_of(part, rows // len(parts) + 1))]
    if not samples:
        raise UptakeError(f"{pattern}: there is no file with rows; check the path.")
    whole = samples[0]
    for other in samples[1:]:
        at = {plain(name): i for i, name in enumerate(other.names)}
        order = range(len(whole.names)) if other.names == whole.names else [at.get(plain(n)) for n in whole.names]
        whole.rows += [["" if i is None else row[i] for i in order] for row in other.rows]
    whole.files = files
    return whole


@dataclass(frozen=True, eq=False)
class Sample:
    path: str  # as the config will have it: a file, a folder or a glob
    header: bool
    columns: list[SampledColumn]
    whole: bool  # whether these are all the rows
    bytes: int

    @property
    def named_table(self) -> str | None:
        return table_in(Path(self.path))

    def reference(self, column: SampledColumn) -> str | int:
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


def _read(path: str, rows: int) -> FirstRows:
    return first_rows(path, table_in(Path(path)) or "interactions", rows)


def _sampled(path: str, width: int) -> Sample:
    most = min(_MOST_ROWS, _MOST_CELLS // width)
    read = _read(path, most)
    columns = [
        SampledColumn(name if read.header else "", i + 1, [row[i] for row in read.rows])
        for i, name in enumerate(read.names)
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

    heads: dict[Path, FirstRows] = {}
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
