"""The lines and the separator of a text file, its rows, and the cells that stand for no value."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import chain
from pathlib import Path
from typing import IO, Protocol

from uptake._errors import UptakeError
from uptake.ingest.sql import literal
from uptake.study import limits

Row = tuple[int, list[str]]
SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
# Patterns for both Python and SQL: the first cell of a comment line and of a footer, and a cell that holds a list.
COMMENT = r"[#%]+(\s|$)"
FOOTER = r"(?i)(grand )?totals?:?|\([0-9]+ rows?( affected)?\)"
LIST = r"""\[(["'].*|.*,.*|)\]"""
GUESSED_ENCODING = "cp1252"
MISSING = ["", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "<na>", "null", "none", "nil", "missing", "unknown"]
MISSING += ["-", "--", "\u2013", "\u2014", "?", ".", "\\n", "(null)", "(blank)", "#null!"]
_SAMPLE_BYTES = 1 << 16
# An accented letter of UTF-8, as it looks when it is read as Windows-1252.
_GARBLED = re.compile(f"[ÃÅÐÑ][{bytes(range(0x80, 0xC0)).decode(GUESSED_ENCODING, 'ignore')}]")
_SPACE = "".join(filter(str.isspace, map(chr, range(0x3001))))


class TextFile(Protocol):
    """What the reader of a format that is written as text needs of a file, which may be packed."""

    path: Path
    encoding: str

    @property
    def name(self) -> str: ...

    def open(self) -> AbstractContextManager[IO[bytes]]: ...

    def lines(self) -> Iterator[str]: ...


def missing(cell: str) -> str:
    """SQL for whether a cell, which has no space around it, stands for no value."""
    words = f"lower({cell}) IN ({', '.join(map(literal, MISSING))})"
    return f"(CASE WHEN strlen({cell}) > {max(map(len, MISSING))} THEN false ELSE coalesce({words}, true) END)"


def stripped(cell: str) -> str:
    """SQL for `str.strip`, with NULL for an empty cell. The database's trim is slow, so most cells go round it."""
    bare = f"{cell} >= '!' AND {cell} < '~' AND unicode(right({cell}, 1)) BETWEEN 33 AND 126"
    return f"CASE WHEN {bare} THEN {cell} ELSE nullif(trim({cell}, '{_SPACE}'), '') END"


def telling_bytes(stream: IO[bytes]) -> bytes:
    """The first stretch of a file that is not plain ASCII, and so can tell its encoding. It may be empty."""
    while block := stream.read(_SAMPLE_BYTES):
        if b"\0" in block:  # as in UTF-16, where a line does not end with the byte of its line feed
            return block
        if not (block := block + stream.readline(limits.DOCUMENT_BYTES)).isascii():
            return block
    return b""


def text_blocks(stream: IO[bytes], name: str, encoding: str, size: int) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, of about so many characters, each with the number of lines before it.

    Every line ends with a line feed alone. A block does not end within a quoted cell.
    """
    text = io.TextIOWrapper(stream, encoding=encoding)
    before = total = 0
    try:
        while block := text.read(size):
            block += text.readline(limits.LINE_CHARACTERS + 1)
            quotes, added = block.count('"') if '"' in block else 0, ""
            while quotes % 2 and len(added) <= limits.FIELD_CHARACTERS and (line := text.readline(size)):
                quotes += line.count('"')
                added += line
            block += added + (text.readline(limits.LINE_CHARACTERS + 1) if added[-1:] not in ("", "\n") else "")
            _refuse_what_is_no_text(block, name, before, encoding)
            if (total := total + len(block)) > limits.UNPACKED_BYTES:
                raise UptakeError(f"{name}: over the limit of {limits.UNPACKED_BYTES // 10**9} GB a file; split it.")
            yield before, block if block.endswith("\n") else block + "\n"
            before += block.count("\n")
    except UnicodeError:
        raise UptakeError(
            f"{name}, after row {before}: the text is not valid {encoding}; save the whole file in one encoding, or "
            "set `encoding` to the file's own."
        ) from None


def _refuse_what_is_no_text(block: str, name: str, before: int, encoding: str) -> None:
    def place(at: int) -> str:
        return f"{name}, row {before + block.count(chr(10), 0, at) + 1}"

    if "\0" in block:
        raise UptakeError(f"{place(block.index(chr(0)))}: this is binary data, not text; export it as CSV.")
    if encoding == GUESSED_ENCODING and (garbled := _GARBLED.search(block)):
        raise UptakeError(
            f"{place(garbled.start())}: this row is UTF-8, although others are not; save the whole file in one "
            "encoding."
        )


def lines_in(block: str, name: str, before: int) -> Iterator[str]:
    """The lines of one of the `text_blocks`."""
    for number, line in enumerate(io.StringIO(block), before + 1):
        if len(line) > limits.LINE_CHARACTERS:
            raise UptakeError(
                f"{name}, row {number}: over the limit of {limits.LINE_CHARACTERS:,} characters a line; export only "
                "the columns you need."
            )
        # Files joined end to end carry a byte-order mark each, and DOS ends a file with Ctrl-Z.
        yield line.removesuffix("\n").strip("\ufeff\x1a") + "\n"


def separator_of(head: list[str]) -> str:
    """The separator that cuts most lines into the same number of cells."""
    head = ([line for line in head if not re.match(COMMENT, line)] or head)[:100]

    def evenness(separator: str) -> tuple[int, bool, bool]:
        try:
            rows = [row for row in csv.reader(head, delimiter=separator, skipinitialspace=True) if row]
        except csv.Error:
            return 0, False, False
        counts = Counter(len(row) for row in rows if len(row) > 1)
        # Decimal commas and the spaces in times can be as even as the true separator, but miss the header.
        return max(counts.values(), default=0), separator != " ", separator != ","

    scores = {separator: evenness(separator) for separator in SEPARATORS}
    if any(scores[separator][0] > scores[" "][0] / 2 for separator in SEPARATORS if separator != " "):
        del scores[" "]
    best = max(scores, key=scores.__getitem__)
    return best if scores[best][0] > sum(bool(line.strip()) for line in head) / 4 else ","


def text_rows(source: Iterator[str], name: str, separator: str, before: int = 0) -> Iterator[Row]:
    """Each row with the number of the line it starts on. So many lines of the file come `before` these."""
    csv.field_size_limit(limits.FIELD_CHARACTERS)
    number, comments = before + 1, before
    try:
        for line in source:
            if not re.match(COMMENT, line):
                source = chain([line], source)
                break
            # A quote in a comment on top of the file does not reach into the next line.
            yield number, next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            number, comments = number + 1, number
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
        for cells in reader:
            yield number, cells
            number = comments + reader.line_num + 1
    except csv.Error as error:
        cause = (
            f"a value is over the limit of {limits.FIELD_CHARACTERS:,} characters, or a quote is never closed"
            if "field limit" in str(error)
            else "a quote is misplaced or never closed"
        )
        raise UptakeError(f"{name}, row {number}: {cause}; correct that row.") from None


def filled_rows(rows: Iterable[Row]) -> list[Row]:
    """Those that hold something, without the space around their cells."""
    return [(number, [cell.strip() for cell in cells]) for number, cells in rows if "".join(cells).strip()]
