"""From the paths on the command line to a sample of each table that they may hold, as ingest loads it."""

import glob
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from uptake._errors import UptakeError
from uptake.ingest.formats.detection import Part, parts_in
from uptake.ingest.formats.layout import REQUIRED, Layout, fits, layout_in, named, numeric_columns, plain
from uptake.ingest.formats.text import Row, filled_rows
from uptake.ingest.loading import Loader
from uptake.ingest.sql import one
from uptake.ingest.tables.cells import Cells
from uptake.init.columns import SampledColumn, table_in
from uptake.study.paths import matches

_MOST_PARTS = 20
_MOST_ROWS = 300_000
_MOST_CELLS = 2_000_000
_RUN = 1000  # rows in a row, so that a sample shows which columns count or rise
_NO_TABLES = r"(?i)\.(ya?ml|toml|md|rst|html|pdf|png|jpg|docx|pptx|py|r|sh|sql|ipynb)"


@dataclass(frozen=True, eq=False)
class Sample:
    path: str  # as the config will have it: a file, a folder or a glob
    parts: int  # files, or members of a zip
    header: bool
    columns: list[SampledColumn]

    @property
    def named_table(self) -> str | None:
        return table_in(Path(self.path))

    def reference(self, column: SampledColumn) -> str | int:
        """How a config names a column: by its name if that is enough, or else by its position."""
        alone = column.name not in ("", "auto") and len(named(column.name, [c.name for c in self.columns])) == 1
        return column.name if alone else column.position


def _names_roles(cells: list[str]) -> bool:
    words = [cell for cell in cells if not cell[:1].isdigit()]  # this is asked of many rows of data
    return any(all(fits(role, words) for role in roles) for roles in REQUIRED.values() if len(roles) > 1)


def _is_header(cells: list[str], below: list[list[str]]) -> bool:
    """A header has known names, words on top of numbers, or else words that occur nowhere below."""
    if _names_roles(cells):
        return True
    if over_numbers := [cells[i] for i in numeric_columns(below, len(cells)) if cells[i]]:
        return not any(re.match(r"[-+]?\d", cell) for cell in over_numbers)
    values = {cell for row in below for cell in row}
    return not any(cell in values or "@" in cell for cell in cells if cell)


def _refuse_lists(head: list[Row], layout: Layout) -> None:
    """Rows of any length, such as each user's items one after the other, have no columns to guess at."""
    rows = [cells for number, cells in filled_rows(head) if number > layout.skip]
    lengths = [len(cells[0].split() if layout.stored == 1 else cells) for cells in rows]
    if not layout.header and len(set(lengths)) > 5 and max(lengths) > 2 * min(lengths):
        raise UptakeError(
            f"{layout.origin}: the rows have from {min(lengths):,} to {max(lengths):,} cells, so this is no table; "
            "write one row for each adoption or tie."
        )


def _layout_of(part: Part) -> Layout:
    """The layout of a part that may be any of the tables."""
    head = part.head()
    if not filled_rows(head):
        raise UptakeError(f"{part.name}: the file is empty; export it again, or remove it.")
    layout = layout_in(part, head, _names_roles, _is_header)
    _refuse_lists(head, layout)
    return layout


def _parts(path: str, files: Sequence[Path]) -> list[Part]:
    """The parts of these files of a path. The table that its name suggests picks a sheet or a zip's member."""
    table = table_in(Path(path)) or "interactions"
    return [part for file in files for part in parts_in(file, table, path, Path())]


def _sampled(loader: Loader, path: str) -> Sample:
    """All the rows of a short table, and of a long one runs of rows that are spread evenly over it."""
    files = matches(path)
    parts = _parts(path, files[:: len(files) // _MOST_PARTS + 1])
    loaded = [loader.load(part, _layout_of, "any table") for part in parts[:: len(parts) // _MOST_PARTS + 1]]
    cells = Cells(loader, parts[0].table, loaded)
    layout = cells.layout
    (rows,) = one(loader.db, f"SELECT count(*) FROM {cells.sql}")
    if not rows:
        raise UptakeError(f"{path} has no rows; export it again.")
    most = min(_MOST_ROWS, _MOST_CELLS // len(layout.names))
    sampled = loader.db.sql(
        f"""SELECT coalesce(COLUMNS('^c\\d+$'), '') FROM {cells.sql}
        WHERE (piece + line // {_RUN}) * {most} % {rows} < {most} ORDER BY piece, line"""
    ).to_arrow_table()
    columns = [
        SampledColumn(name if layout.header else "", i + 1, sampled[i].to_pylist(), loader.db)
        for i, name in enumerate(layout.names)
    ]
    return Sample(path, max(len(files), len(parts)), layout.header, columns)


def _is_one_table(folder: Path) -> bool:
    """Whether a folder holds the parts of one table, as a data lake writes them, and not several tables."""
    files = matches(folder.as_posix())
    stems = {re.sub(r"[\da-f-]*\d[\da-f-]*", "", file.name) for file in files}
    partitioned = all("=" in file.parent.name for file in files)
    return bool(files) and (partitioned or len(stems) == 1) and folder.resolve() != Path.cwd()


def tables_in(path: Path) -> list[Path]:
    """The files and folders of parts that a path on the command line stands for."""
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


def samples_of(loader: Loader, paths: Sequence[Path], leave_out: Callable[[str], None]) -> list[Sample]:
    """Files with the same columns become one table where a glob can name them. `leave_out` hears of unusable ones."""

    @contextmanager
    def left_out_if_unreadable(files: Sequence[Path]) -> Iterator[None]:
        try:
            yield
        except UptakeError as error:
            if set(files) & set(paths):  # a file that was asked for by name matters
                raise
            leave_out(str(error))

    alike: dict[object, list[Path]] = {}
    for path in dict.fromkeys(table for given in paths for table in tables_in(given)):
        with left_out_if_unreadable([path]):
            layout = _layout_of(_parts(path.as_posix(), matches(path.as_posix())[:1])[0])
            # Without a header, only the files' names can tell that they belong together.
            kind = table_in(path) if layout.header else re.sub(r"\d+", "", path.name)
            alike.setdefault((frozenset(map(plain, layout.names)), kind), []).append(path)
    samples = []
    for files in alike.values():
        pattern = _glob_of(files) if len(files) > 1 else None
        for table in [pattern] if pattern else map(Path.as_posix, files):
            with left_out_if_unreadable(files):
                samples.append(_sampled(loader, table))
    return samples
