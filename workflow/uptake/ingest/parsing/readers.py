"""The two ways in which a part's rows reach the database.

DuckDB scans a large, regular file directly. It skips blank lines without counting them, checks no gzip checksum, and
has its own rules for stray quotes, so a survey of the bytes decides first whether it will cut them into the same cells
as Python. Any other file is copied row by row in Python, which knows the line numbers and copes with any layout.
"""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from uptake._errors import UptakeError, shown
from uptake.ingest import limits
from uptake.ingest.formats.detection import Part
from uptake.ingest.formats.layout import Layout
from uptake.ingest.formats.parquet import parquet_scan
from uptake.ingest.formats.text import COMMENT, FOOTER, Row, csv_scan, stripped
from uptake.ingest.formats.workbooks import Formula
from uptake.ingest.sql import literal

_BLOCK = 1 << 16
_NEWLINE, _RETURN, _QUOTE, _SPACE = b'\n\r" '
_MARK = "\ufeff".encode()


class PlacedPart(NamedTuple):
    """A part, with its own layout and the place in it of each of the table's columns."""

    part: Part
    layout: Layout
    order: list[int | None]


@dataclass
class Skipped:
    """The lines that a reader found to be no rows of data."""

    counts: Counter[str] = field(default_factory=Counter)  # by reason
    warnings: list[str] = field(default_factory=list)


@dataclass
class Survey:
    """What a pass over the lines of a file found."""

    separator: int
    blank_lines: int = 0
    padded: bool = False  # whether a cell may begin or end with space
    size: int = 0
    returns: bool | None = None  # whether lines end as on Windows

    def add(self, lines: bytes) -> bool:
        """Take in whole lines, and say whether they are regular."""
        self.size += len(lines)
        if self.size > limits.UNPACKED_BYTES or len(lines) > limits.FIELD_CHARACTERS or not _is_text(lines):
            return False
        if self.returns is None:
            self.returns = b"\r" in lines
        end = b"\r\n" if self.returns else b"\n"
        codes = np.frombuffer(end + lines + (b"" if lines.endswith(b"\n") else end), np.uint8)
        ends = codes == _NEWLINE
        breaks = ends | (codes == self.separator)
        if self.returns or b"\r" in lines:
            returns = codes == _RETURN
            if not np.array_equal(returns[:-1], ends[1:]) or not self.returns:
                return False
            breaks |= returns
        self.blank_lines += int(np.count_nonzero(ends[: -len(end)] & ends[len(end) :]))
        # Where spaces separate the cells, several in a row count as one.
        if self.separator == _SPACE and (breaks[:-1] & (codes[1:] == _SPACE)).any():
            return False
        if b'"' in lines:
            quotes = codes == _QUOTE
            breaks |= quotes
            if not _quotes_wrap_cells(np.flatnonzero(quotes), breaks, ends):
                return False
            self.padded |= self.separator in b" \t"  # a quoted cell may hold the separator at its edge
        if not self.padded:
            spaces = (codes.view(np.int8) <= _SPACE) & ~breaks  # any byte beyond ASCII is negative, and may be space
            self.padded = bool((spaces[1:] & breaks[:-1]).any() or (spaces[:-1] & breaks[1:]).any())
        return True

    def passes(self, stream: IO[bytes], skip: int, copy: IO[bytes] | None = None) -> bool:
        """Whether all lines are regular. Those after the first `skip` go to `copy`."""
        if stream.read(len(_MARK)) != _MARK:
            stream.seek(0)
        if not all(self.add(stream.readline(limits.FIELD_CHARACTERS + 1)) for _ in range(skip)):
            return False
        self.blank_lines = 0
        while block := stream.read(_BLOCK):
            block += stream.readline(limits.FIELD_CHARACTERS)
            if not self.add(block):
                return False
            if copy:
                copy.write(block)
        return True


def _is_text(lines: bytes) -> bool:
    if b"\0" in lines or b"\x1a" in lines:
        return False
    try:
        return lines.isascii() or "\ufeff" not in lines.decode()
    except UnicodeDecodeError:
        return False


def _quotes_wrap_cells(quotes: np.ndarray, breaks: np.ndarray, ends: np.ndarray) -> bool:
    """Quotes must also close on the line on which they open."""
    still_open = np.searchsorted(quotes, np.flatnonzero(ends)) % 2
    return bool(not still_open.any() and breaks[quotes[::2] - 1].all() and breaks[quotes[1::2] + 1].all())


def read_directly(parts: Sequence[PlacedPart], skipped: Skipped, scratch: Path) -> str | None:
    """SQL for the rows, or None if a part is not regular.

    They have no numbers, and `ragged` marks those that only the other reader can judge.
    """
    selects = []
    for index, (part, layout, order) in enumerate(parts):
        if part.matrix or part.packing == "zip" or part.kind not in ("text", "parquet"):
            return None
        # Each file has its own scan, since DuckDB would cast several to the types of the first.
        if part.kind == "parquet":
            scan = None if layout.skip else parquet_scan(part.content)
        else:
            scan = _text_scan(part, layout, skipped, scratch / f"{part.table}-{index}.csv")
        if scan is None:
            return None
        stored = layout.names[: layout.stored]
        header = " AND ".join(f"c{i} = {literal(name)}" for i, name in enumerate(stored) if name)
        # Its first letter spares most rows the search for a footer or a comment.
        footer = f"regexp_full_match(c0, '{FOOTER}') OR regexp_matches(c0, '^{COMMENT}')"
        doubtful = f"{header} OR CASE WHEN ascii(c0) IN {tuple(b'(gGtT#%')} THEN {footer} END"
        in_part = [f"c{i}" for i in range(layout.stored)]
        in_part += [f"nullif({literal(cell)}, '')" for cell in layout.folder_cells(part)]
        cells = ", ".join(f"{'NULL::VARCHAR' if at is None else in_part[at]} AS c{i}" for i, at in enumerate(order))
        selects.append(f"SELECT CASE WHEN {doubtful} THEN '?' END AS ragged, {cells} FROM {scan}")
    return f"(SELECT NULL::INT AS part, NULL::BIGINT AS line, * FROM ({' UNION ALL '.join(selects)}))"


def _text_scan(part: Part, layout: Layout, skipped: Skipped, copy: Path) -> str | None:
    """Of the file itself, or of a copy without its packing and titles."""
    if not part.encoding.startswith("utf-8") or not part.separator.isascii():
        return None
    survey, width = Survey(ord(part.separator)), layout.stored
    in_place = not part.packing and layout.skip <= layout.header
    with nullcontext() if in_place else copy.open("wb") as lines, part.open() as stream:
        if not survey.passes(stream, layout.skip, lines):
            return None
    scan = csv_scan(part.content if in_place else copy, width, part.separator, in_place and layout.header)
    skipped.counts += Counter({"empty row": survey.blank_lines})
    if not survey.padded:
        return scan
    return f"(SELECT {', '.join(stripped(f'c{i}') + f' AS c{i}' for i in range(width))} FROM {scan})"


def read_row_by_row(parts: Sequence[PlacedPart], used: Collection[int], skipped: Skipped, scratch: Path) -> str:
    """SQL for the rows. `ragged` is the whole text of one that has too few or too many cells.

    `used` are the columns whose values count.
    """
    copy = scratch / f"{parts[0].part.table}.csv"
    with copy.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for index, placed in enumerate(parts):
            writer.writerows(_copied(placed, index, used, skipped))
    width = len(parts[0].order)
    cells = ", ".join(f"c{i}" for i in range(width))
    place = f"c{width}::INT AS part, c{width + 1}::BIGINT AS line, c{width + 2} AS ragged"
    return f"(SELECT {place}, {cells} FROM {csv_scan(copy, width + 3)})"


def _copied(placed: PlacedPart, index: int, used: Collection[int], skipped: Skipped) -> Iterator[list[object]]:
    part, layout, order = placed
    width = layout.stored
    # After the stored cells come those of the folders, and an empty one for a column that the part lacks.
    added = [*layout.folder_cells(part), ""]
    places = [-1 if at is None else at for at in order]
    # A spreadsheet leaves out the empty cells at the end of a row. In text, a short row is a cut one.
    needed = 0 if part.typed else max(i for i, name in enumerate(layout.names[:width]) if name) + 1
    may_hold_formulas = [places[i] for i in sorted(used)] if part.kind == "xlsx" else []
    for number, cells in _records(part, layout, skipped):
        ragged = part.separator.join(cells) or "," if len(cells) < needed or any(cells[width:]) else ""
        cells = cells[:width] + [""] * (width - len(cells)) + added
        for i in may_hold_formulas:
            if isinstance(cells[i], Formula):
                raise UptakeError(
                    f"{part.name}, row {number}: the formula {shown(cells[i])} in the column {shown(layout.names[i])} "
                    "has no saved value; open the workbook in a spreadsheet program, recalculate it and save it."
                )
        yield [*(cells[i] for i in places), index, number, ragged]


def _records(part: Part, layout: Layout, skipped: Skipped) -> Iterator[Row]:
    """The rows that hold data. The others are counted."""
    names = layout.names[: layout.stored]
    held: Row | None = None
    for number, raw in part.rows():
        if number <= layout.skip:
            continue
        cells = [cell.strip() for cell in raw]
        if not any(cells):
            skipped.counts["empty row"] += 1
        elif layout.header and cells == names:
            skipped.counts["repeated header"] += 1
        elif cells[0].startswith(("#", "%")) and _is_comment(cells, layout, part):
            skipped.counts["comment"] += 1
        else:
            if held:
                yield held
            held = number, cells
    if held is None:
        return
    first = held[1][0]
    if re.fullmatch(FOOTER, first):
        skipped.counts["footer"] += 1
        skipped.warnings.append(f"{part.name}, row {held[0]}: {shown(first)} was taken for a footer and left out.")
    else:
        yield held


def _is_comment(cells: list[str], layout: Layout, part: Part) -> bool:
    """A value may begin like a comment. So the file must begin with comments, or the line be unlike its rows."""
    unlike = part.separator == " " or (len(cells) == 1 < layout.stored)
    return part.kind == "text" and bool(re.match(COMMENT, cells[0])) and (layout.commented or unlike)
