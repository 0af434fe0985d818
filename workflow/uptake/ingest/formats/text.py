"""The encoding and separator of a text file, its rows, and the cells that stand for no value."""

import codecs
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
from uptake.ingest import limits
from uptake.ingest.sql import file_literal, literal

Row = tuple[int, list[str]]
SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
# Patterns for both Python and SQL: the first cell of a comment line and of a footer, and a cell that holds a list.
COMMENT = r"[#%]+(\s|$)"
FOOTER = r"(?i)(grand )?totals?:?|\([0-9]+ rows?( affected)?\)"
LIST = r"""\[(["'].*|.*,.*|)\]"""
GUESSED_ENCODING = "cp1252"
MISSING = ["", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "<na>", "null", "none", "nil", "missing", "unknown"]
MISSING += ["-", "--", "\u2013", "\u2014", "?", ".", "\\n", "(null)", "(blank)", "#null!"]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 1 << 20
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
    return f"({cell} IS NULL OR lower(trim({cell})) IN ({', '.join(map(literal, MISSING))}))"


def stripped(cell: str) -> str:
    """SQL for `str.strip`, with NULL for an empty cell. The database's trim is slow, so most cells go round it."""
    bare = f"{cell} >= '!' AND {cell} < '~' AND unicode(right({cell}, 1)) BETWEEN 33 AND 126"
    return f"CASE WHEN {bare} THEN {cell} ELSE nullif(trim({cell}, '{_SPACE}'), '') END"


def encoding_of(stream: IO[bytes], name: str, whole: bool) -> str:
    """By the byte-order mark, else UTF-8 if that is valid, else Windows-1252. Reads one chunk unless `whole`."""
    chunk = stream.read(_CHUNK)
    for mark, encoding in _MARKS:
        if chunk.startswith(mark):
            return encoding
    even, odd = chunk[:2000:2].count(0), chunk[1:2000:2].count(0)
    if max(even, odd) > len(chunk[:2000]) / 4 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    decoder, accented, line = codecs.getincrementaldecoder("utf-8")(), False, 1
    while chunk:
        try:
            accented |= not decoder.decode(chunk).isascii()
        except UnicodeDecodeError as error:
            # Text in a code page is valid UTF-8 only here and there, by accident.
            text = error.object.decode(errors="replace")
            if accented or len(re.findall("[^\x00-\x7f\ufffd]", text)) >= text.count("\ufffd"):
                line += error.object.count(b"\n", 0, error.start)
                raise UptakeError(
                    f"{name}, row {line}: the byte 0x{error.object[error.start]:02x} is not UTF-8, although "
                    "other rows are; save the whole file in one encoding, or set `encoding`."
                ) from None
            return GUESSED_ENCODING
        line += chunk.count(b"\n")
        chunk = stream.read(_CHUNK) if whole else b""
    return "utf-8"


def text_lines(stream: IO[bytes], name: str, encoding: str) -> Iterator[str]:
    text = io.TextIOWrapper(stream, encoding=encoding, newline="")
    number = size = 0
    try:
        while line := text.readline(limits.LINE_CHARACTERS + 1):
            number += 1
            size += len(line)
            if "\0" in line:
                raise UptakeError(f"{name}, row {number}: this is binary data, not text; export it as CSV.")
            if len(line) > limits.LINE_CHARACTERS or size > limits.UNPACKED_BYTES:
                raise UptakeError(
                    f"{name}, row {number}: over the limit of {limits.LINE_CHARACTERS:,} characters a line and "
                    f"{limits.UNPACKED_BYTES // 10**9} GB a file; export only the columns you need."
                )
            # Files joined end to end carry a byte-order mark each, and DOS ends a file with Ctrl-Z.
            yield line.strip("\ufeff\x1a")
    except UnicodeError:
        raise UptakeError(
            f"{name}, after row {number}: the text is not valid {encoding}; set `encoding` to the file's own."
        ) from None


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


def text_rows(source: Iterator[str], name: str, separator: str) -> Iterator[Row]:
    """Each row with the number of the line it starts on."""
    csv.field_size_limit(limits.FIELD_CHARACTERS)
    number, comments = 1, 0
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


def csv_scan(path: Path, width: int, separator: str = ",", header: bool = False) -> str:
    """SQL for a regular UTF-8 file, with the text columns c0 onwards."""
    columns = ", ".join(f"c{i}: 'VARCHAR'" for i in range(width))
    return f"""read_csv({file_literal(path)}, auto_detect = false, header = {header}, delim = {literal(separator)},
        quote = '"', escape = '"', columns = {{{columns}}}, compression = 'none', hive_partitioning = false,
        max_line_size = {8 * limits.LINE_CHARACTERS}, buffer_size = 16000000)"""
