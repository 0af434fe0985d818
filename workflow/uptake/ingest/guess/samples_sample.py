"""A look at a table's rows, before it is known which column plays which role."""

import re
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from uptake._errors import UptakeError
from uptake.ingest.formats.detection import Part, parts_of
from uptake.ingest.formats.layout import REQUIRED, fits, plain
from uptake.ingest.formats.layout_layout import layout_in, numeric_columns
from uptake.ingest.formats.text import COMMENT
from uptake.ingest.paths import folder_columns, matches

_FILES = 20


@dataclass
class Sample:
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


def _sample_of(part: Part, count: int) -> Sample | None:
    head = part.head()
    if not any("".join(cells).strip() for _, cells in head):
        return None
    layout, _ = layout_in(head, part.name, part.separator, _names_roles, _is_header)
    folders = {key: value for key, value in part.folder_columns.items() if plain(key) not in map(plain, layout.names)}
    with closing(part.rows()) as stream:
        rows = ([cell.strip() for cell in cells] for number, cells in stream if number > layout.skip)
        data = (row for row in rows if any(row) and row != layout.names)
        data = (row for row in data if not (layout.commented and re.match(COMMENT, row[0])))
        padded = [(row + [""] * layout.stored)[: layout.stored] + list(folders.values()) for row in islice(data, count)]
    return Sample([*layout.names, *folders], layout.header, padded, part.format, [])


def sample(pattern: str, table: str = "interactions", rows: int = 5000, base: Path = Path()) -> Sample:
    """About `rows` rows from the start of files that are spread over the table. `table` picks a sheet or member."""
    files = matches(pattern, base)
    parts = []
    for file in files[:: len(files) // _FILES + 1]:
        for part in parts_of(file, table):
            part.folder_columns = folder_columns(file, pattern, base) | part.folder_columns
            parts.append(part)
    parts = parts[:: len(parts) // _FILES + 1]
    samples = [found for part in parts if (found := _sample_of(part, rows // len(parts) + 1))]
    if not samples:
        raise UptakeError(f"{pattern}: there is no file with rows; check the path.")
    whole = samples[0]
    for other in samples[1:]:
        at = {plain(name): i for i, name in enumerate(other.names)}
        order = range(len(whole.names)) if other.names == whole.names else [at.get(plain(n)) for n in whole.names]
        whole.rows += [["" if i is None else row[i] for i in order] for row in other.rows]
    whole.files = files
    return whole
