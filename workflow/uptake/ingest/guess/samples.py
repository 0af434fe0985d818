"""From the paths on the command line to a sample of each table that they may hold."""

import glob
import os
import re
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from uptake._errors import UptakeError
from uptake.ingest.formats.detection import Part, parts_of
from uptake.ingest.formats.layout import REQUIRED, Layout, fits, layout_in, named, numeric_columns, plain
from uptake.ingest.formats.text import COMMENT, filled_rows
from uptake.ingest.guess.columns import SampledColumn, table_in
from uptake.ingest.paths import folder_columns, matches, unpacked_bytes

_FILES = 20
_MOST_ROWS, _MOST_CELLS = 300_000, 2_000_000
_MOST_IN_FULL, _MOST_BYTES_IN_FULL = 5_000_000, 5e8  # rows, and their size as text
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


def _layout_of(part: Part) -> Layout | None:
    head = part.head()
    return layout_in(part, head, _names_roles, _is_header) if filled_rows(head) else None


def _rows_of(part: Part, layout: Layout, first: Layout) -> Generator[list[str], None, None]:
    """The part's data, in the columns of the table's first part."""
    at = {plain(name): i for i, name in enumerate(layout.names)}
    order = None if layout.names == first.names else [at.get(plain(name)) for name in first.names]
    header, blanks, folders = layout.names[: layout.stored], [""] * layout.stored, layout.folder_cells(part)
    with closing(part.rows()) as stream:
        for number, cells in stream:
            row = [cell.strip() for cell in cells]
            if (
                number > layout.skip
                and any(row)
                and row != header
                and not (layout.commented and re.match(COMMENT, row[0]))
            ):
                row = (row + blanks)[: layout.stored] + folders
                yield row if order is None else ["" if i is None else row[i] for i in order]


def _parts(files: Sequence[Path], pattern: str, table: str, base: Path) -> Iterator[Part]:
    for file in files:
        for part in parts_of(file, table):
            part.folder_columns = folder_columns(file, pattern, base) | part.folder_columns
            yield part


def _refuse_lists(part: Part, layout: Layout) -> None:
    """Rows of any length, such as each user's items one after the other, have no columns to guess at."""
    rows = [cells for number, cells in filled_rows(part.head()) if number > layout.skip]
    lengths = [len(cells[0].split() if layout.stored == 1 else cells) for cells in rows]
    if not layout.header and len(set(lengths)) > 5 and max(lengths) > 2 * min(lengths):
        raise UptakeError(
            f"{part.name}: the rows have from {min(lengths):,} to {max(lengths):,} cells, so this is no table; write "
            "one row for each adoption or tie."
        )


def first_rows(pattern: str, table: str = "interactions", rows: int = 5000, base: Path = Path()) -> FirstRows:
    """About `rows` rows from the start of files that are spread over the table. `table` picks a sheet or member."""
    files = matches(pattern, base)
    parts = list(_parts(files[:: len(files) // _FILES + 1], pattern, table, base))
    parts = parts[:: len(parts) // _FILES + 1]
    layouts = [(part, layout) for part in parts if (layout := _layout_of(part))]
    if not layouts:
        raise UptakeError(f"{pattern}: there is no file with rows; check the path.")
    (first_part, first), found = layouts[0], list[list[str]]()
    _refuse_lists(first_part, first)
    for part, layout in layouts:
        with closing(_rows_of(part, layout, first)) as stream:
            found += islice(stream, rows // len(parts) + 1)
    return FirstRows(first.names, first.header, found, first_part.format, files)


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

    def in_full(self, columns: Sequence[SampledColumn]) -> dict[SampledColumn, list[str]] | None:
        """All the cells of these columns, unless the table is too large for that."""
        if self.whole:
            return {column: column.cells for column in columns}
        if self.bytes > _MOST_BYTES_IN_FULL:
            return None
        cells: dict[SampledColumn, list[str]] = {column: [] for column in columns}
        first, count = None, 0
        for part in _parts(matches(self.path), self.path, self.named_table or "interactions", Path()):
            if layout := _layout_of(part):
                first = first or layout
                with closing(_rows_of(part, layout, first)) as stream:
                    while rows := list(islice(stream, 1000)):
                        if (count := count + len(rows)) > _MOST_IN_FULL:
                            return None
                        for column, kept in cells.items():
                            kept += [sys.intern(row[column.position - 1]) for row in rows]  # each text is held once
        return cells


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
