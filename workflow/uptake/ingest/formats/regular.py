"""Regular rows: an Arrow table with one cell of text for each column, whatever the format and however odd the row.

The table has the columns c0 onwards, in which a cell has no space around it and an empty one is null, and
- `line`, the row's number,
- `ragged`, the whole text of a row that has too few or too many cells, and
- `skipped`, which says why a row holds no data, as a repeated header does not.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from uptake.ingest.formats.detection import Part
from uptake.ingest.formats.layout import Layout
from uptake.ingest.formats.text import COMMENT, FOOTER, Row, lines_in, text_rows
from uptake.ingest.formats.workbooks import Formula
from uptake.study import limits

UNCALCULATED = "\x01"  # stands before a workbook's formula that has no saved value
_NO_TEXT = pa.scalar(None, pa.string())


class Cut(NamedTuple):
    """Rows that are cut into the table's number of cells. Each column holds text as the file has it."""

    lines: np.ndarray
    ragged: pa.Array
    columns: Sequence[pa.Array]


def cut_rows(rows: Iterable[Row], part: Part, layout: Layout) -> Cut:
    width = layout.stored
    # A spreadsheet leaves out the empty cells at the end of a row. In text, a short row is a cut one.
    needed = 0 if part.typed else max((i + 1 for i, name in enumerate(layout.names[:width]) if name), default=0)
    lines: list[int] = []
    ragged: list[str | None] = []
    cells: list[str] = []  # row after row
    for line, row in rows:
        is_ragged = "".join(row if len(row) < needed else row[width:]).strip()
        lines.append(line)
        ragged.append(part.separator.join(map(str.strip, row)) if is_ragged else None)
        cells += row if len(row) == width else islice(chain(row, [""] * width), width)
    if part.kind == "xlsx":
        cells = [UNCALCULATED + cell if isinstance(cell, Formula) else cell for cell in cells]
    columns = [pa.array(cells[i::width], pa.string()) for i in range(width)]
    return Cut(np.array(lines, np.int64), pa.array(ragged, pa.string()), columns)


def cut_table(table: pa.Table | pa.RecordBatch, before: int = 0) -> Cut:
    """A table of text, whose rows follow so many others."""
    return Cut(before + 1 + np.arange(len(table)), pa.nulls(len(table), pa.string()), table.columns)


def cut_text(text: str, before: int, part: Part, layout: Layout) -> Cut:
    """Lines that follow so many others, numbered from 1. Python's reader, which is far slower, takes odd ones."""
    if _is_plain(text, part.separator) and (table := _plain_table(text, part.separator, layout.stored)):
        return cut_table(table)
    rows = text_rows(lines_in(text, part.name, before), part.name, part.separator, before)
    return cut_rows(((line - before, cells) for line, cells in rows), part, layout)


def _is_plain(text: str, separator: str) -> bool:
    """Whether each line is a row, in which quotes only enclose whole cells."""
    if "\ufeff" in text or "\x1a" in text or not separator.isascii():
        return False
    if separator == " " and (text.startswith(" ") or "  " in text or "\n " in text):
        return False
    ends = rf"{re.escape(separator)}\n"
    cells = rf'^(?:(?:(?:"[^"\n]*")+|[^"{ends}]*)[{ends}])*$'
    return '"' not in text or pc.match_substring_regex(text, cells).as_py()


def _plain_table(text: str, separator: str, width: int) -> pa.Table | None:
    """None if a line has another number of cells, or one that is over the limit."""
    names = [f"c{i}" for i in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(text.encode()),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=limits.LINE_CHARACTERS),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    longest = sum(pc.max(pc.binary_length(column)).as_py() for column in table.columns)
    return table if longest + width <= limits.FIELD_CHARACTERS else None


def _stripped(column: pa.Array) -> pa.Array:
    column = pc.utf8_trim_whitespace(column)
    is_empty = pc.equal(pc.binary_length(column), 0)
    return pc.if_else(is_empty, _NO_TEXT, column) if pc.any(is_empty).as_py() else column


def _all(conditions: Iterable[pa.Array]) -> pa.Array:
    return reduce(pc.and_kleene, conditions)


def _without_data(cut: Cut, part: Part, layout: Layout, is_last: bool) -> Iterator[tuple[str, pa.Array]]:
    """Each reason to skip a row, with the rows that have it. Of a row's reasons, the last one counts."""
    first, *others = cut.columns
    is_empty = _all(map(pc.is_null, [cut.ragged, *cut.columns]))
    if is_last and len(filled := cut.lines[~np.asarray(is_empty)]):
        yield "footer", _all([pa.array(cut.lines == filled[-1]), pc.match_substring_regex(first, f"^(?:{FOOTER})$")])
    # A value may begin like a comment. So the file must begin with comments, or the line be unlike its rows.
    has_comments = layout.commented or part.separator == " "
    if part.kind == "text" and (has_comments or cut.ragged.null_count < len(cut.ragged)):
        is_alone = [] if has_comments else [pc.is_valid(cut.ragged), *map(pc.is_null, others)]
        yield "comment", _all([pc.match_substring_regex(first, f"^{COMMENT}"), *is_alone])
    named = [(column, name) for column, name in zip(cut.columns, layout.names, strict=False) if name]
    if layout.header and named and pc.any(pc.equal(*named[0])).as_py():
        yield "repeated header", _all(pc.equal(column, name) for column, name in named)
    yield "empty row", is_empty


def regular_rows(cut: Cut, part: Part, layout: Layout, is_last: bool) -> pa.Table:
    """`is_last` says that these rows end the part, and so may have its footer."""
    cut = cut._replace(columns=[_stripped(column) for column in cut.columns])
    skipped = pa.nulls(len(cut.lines), pa.string())
    for reason, rows in _without_data(cut, part, layout, is_last):
        if pc.any(rows).as_py():
            skipped = pc.if_else(pc.fill_null(rows, False), reason, skipped)
    of_folders = [pa.repeat(pa.scalar(text or None, pa.string()), len(skipped)) for text in layout.folder_cells(part)]
    cells = {f"c{i}": column for i, column in enumerate([*cut.columns, *of_folders])}
    columns = {"skipped": skipped, "line": pa.array(cut.lines), "ragged": cut.ragged} | cells
    # A column that cannot be null is quicker to store and to read.
    schema = pa.schema(pa.field(name, column.type, bool(column.null_count)) for name, column in columns.items())
    return pa.table(columns, schema)
