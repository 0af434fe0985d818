"""The direct reader: DuckDB scans the user's file. It raises NeedsCare for all that is not regular."""

from collections import Counter, deque
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from uptake.ingest.formats import parquet, text
from uptake.ingest.parsing.readers import NeedsCare, Survey, blocks
from uptake.ingest.sql import literal

if TYPE_CHECKING:
    from uptake.ingest.parsing.source import Source


def read(source: "Source", scratch: Path) -> str:
    """SQL for the rows. They have no numbers, and `ragged` marks those that only the other reader can judge."""
    selects = []
    for index, (part, layout, order) in enumerate(zip(source.parts, source.layouts, source.orders, strict=True)):
        if part.matrix or part.packing == "zip" or part.kind not in ("text", "parquet"):
            raise NeedsCare
        # Each file has its own scan, since DuckDB would cast several to the types of the first.
        if part.kind == "parquet":
            if layout.skip:
                raise NeedsCare
            scan = parquet.scan(part.content)
        else:
            scan = _text_scan(source, index, scratch / f"{source.table}-{index}.csv")
        stored = layout.names[: layout.stored]
        header = " AND ".join(f"c{i} = {literal(name)}" for i, name in enumerate(stored) if name)
        # Its first letter spares most rows the search for a footer or a comment.
        footer = f"regexp_full_match(c0, '{text.FOOTER}') OR regexp_matches(c0, '^{text.COMMENT}')"
        doubtful = f"{header} OR CASE WHEN ascii(c0) IN {tuple(b'(gGtT#%')} THEN {footer} END"
        own = [f"c{i}" for i in range(layout.stored)]
        own += [f"nullif({literal(part.folder_columns[key])}, '')" for key in layout.names[layout.stored :]]
        cells = ", ".join(f"{'NULL::VARCHAR' if at is None else own[at]} AS c{i}" for i, at in enumerate(order))
        selects.append(f"SELECT CASE WHEN {doubtful} THEN '?' END AS ragged, {cells} FROM {scan}")
    return f"(SELECT NULL::INT AS part, NULL::BIGINT AS line, * FROM ({' UNION ALL '.join(selects)}))"


def _text_scan(source: "Source", index: int, copy: Path) -> str:
    """Of the file itself, or of a copy without its packing and titles."""
    part, layout = source.parts[index], source.layouts[index]
    if not part.encoding.startswith("utf-8") or not part.separator.isascii():
        raise NeedsCare
    survey = Survey(ord(part.separator))

    def lines() -> Iterator[bytes]:
        with part.open() as stream:
            yield from blocks(stream, layout.skip, survey)

    width = layout.stored
    if not part.packing and layout.skip <= layout.header:
        deque(lines(), maxlen=0)
        scan = text.scan(part.content, width, part.separator, layout.header)
    else:
        with copy.open("wb") as stream:
            stream.writelines(lines())
        scan = text.scan(copy, width, part.separator)
    source.dropped += Counter({"empty row": survey.blank_lines})
    if not survey.padded:
        return scan
    return f"(SELECT {', '.join(text.stripped(f'c{i}') + f' AS c{i}' for i in range(width))} FROM {scan})"
