"""The row-by-row reader: Python copies the rows of any part to one regular file, each with its number."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from uptake._errors import UptakeError, shown
from uptake.ingest.formats import text
from uptake.ingest.formats.detection import Part
from uptake.ingest.formats.layout_layout import Layout
from uptake.ingest.formats.text import Row
from uptake.ingest.formats.workbooks import Formula

if TYPE_CHECKING:
    from uptake.ingest.parsing.source import Source


def read(source: "Source", scratch: Path) -> str:
    """SQL for the rows. `ragged` is the whole text of one that has too few or too many cells."""
    copy = scratch / f"{source.table}.csv"
    with copy.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for index in range(len(source.parts)):
            writer.writerows(_copied(source, index))
    width = len(source.layout.names)
    cells = ", ".join(f"c{i}" for i in range(width))
    place = f"c{width}::INT AS part, c{width + 1}::BIGINT AS line, c{width + 2} AS ragged"
    return f"(SELECT {place}, {cells} FROM {text.scan(copy, width + 3)})"


def _copied(source: "Source", index: int) -> Iterator[list[object]]:
    part, layout, order = source.parts[index], source.layouts[index], source.orders[index]
    width = layout.stored
    # After the stored cells come those of the folders, and an empty one for a column that the part lacks.
    added = [*(part.folder_columns[key] for key in layout.names[width:]), ""]
    places = [-1 if at is None else at for at in order]
    # A spreadsheet leaves out the empty cells at the end of a row. In text, a short row is a cut one.
    needed = 0 if part.typed else max(i for i, name in enumerate(layout.names[:width]) if name) + 1
    may_hold_formulas = [places[i] for i in sorted(source.used)] if part.kind == "xlsx" else []
    for number, cells in _records(source, index):
        ragged = part.separator.join(cells) or "," if len(cells) < needed or any(cells[width:]) else ""
        cells = cells[:width] + [""] * (width - len(cells)) + added
        for i in may_hold_formulas:
            if isinstance(cells[i], Formula):
                raise UptakeError(
                    f"{part.name}, row {number}: the formula {shown(cells[i])} in the column {shown(layout.names[i])} "
                    "has no saved value; open the workbook in a spreadsheet program, recalculate it and save it."
                )
        yield [*(cells[i] for i in places), index, number, ragged]


def _records(source: "Source", index: int) -> Iterator[Row]:
    """The rows that hold data. The others are counted."""
    part, layout = source.parts[index], source.layouts[index]
    names = layout.names[: layout.stored]
    held: Row | None = None
    for number, raw in part.rows():
        if number <= layout.skip:
            continue
        cells = [cell.strip() for cell in raw]
        if not any(cells):
            source.dropped["empty row"] += 1
        elif layout.header and cells == names:
            source.dropped["repeated header"] += 1
        elif cells[0].startswith(("#", "%")) and _is_comment(cells, layout, part):
            source.dropped["comment"] += 1
        else:
            if held:
                yield held
            held = number, cells
    if held is None:
        return
    first = held[1][0]
    if re.fullmatch(text.FOOTER, first):
        source.dropped["footer"] += 1
        source.warnings.append(f"{part.name}, row {held[0]}: {shown(first)} was taken for a footer and left out.")
    else:
        yield held


def _is_comment(cells: list[str], layout: Layout, part: Part) -> bool:
    """A value may begin like a comment. So the file must begin with comments, or the line be unlike its rows."""
    unlike = part.separator == " " or (len(cells) == 1 < layout.stored)
    return part.kind == "text" and bool(re.match(text.COMMENT, cells[0])) and (layout.commented or unlike)
