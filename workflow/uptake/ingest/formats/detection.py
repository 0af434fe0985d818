"""Tell a file's format, and the parts that a table is stored in: files, members of a zip, and sheets."""

import gzip
import re
import zipfile
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import IO, Any

from uptake._errors import UptakeError
from uptake.files.text import encoding_of
from uptake.ingest.formats.json_records import json_rows
from uptake.ingest.formats.networks import Matrix, graphml_rows, matrix_in, pajek_rows
from uptake.ingest.formats.parquet import parquet_rows
from uptake.ingest.formats.text import SEPARATORS, Row, lines_in, separator_of, telling_bytes, text_blocks, text_rows
from uptake.ingest.formats.workbooks import sheet_name, sheet_rows
from uptake.study import limits
from uptake.study.paths import folder_columns, is_marker, readable

_HEAD_ROWS, _HEAD_CHARACTERS = 200, 1 << 15
# Files that people take for tables, by their first bytes, each with what to do instead.
_NOT_READ = {
    b"SQLite format 3": "a SQLite database; export each of its tables as CSV",
    b"%PDF": "a PDF document; export the table as CSV",
    b"ARROW1": "an Arrow or Feather file; save it as Parquet",
    b"$FL2": "an SPSS file; export it as CSV",
    b"<stata_dta>": "a Stata file; export it as CSV",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"BZh91AY": "packed with bzip2; unpack it first",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first",
    b"7z\xbc\xaf": "packed with 7-Zip; unpack it first",
    b"PAR1": "a packed Parquet file; unpack it first",
    b"\xd0\xcf\x11\xe0": "a packed workbook; unpack it first",
    b"PK\x03\x04": "a packed workbook or zip; unpack it first",
}


@dataclass(frozen=True)
class Format:
    rows: Callable[["Part"], Iterator[Row]]
    begins: str | None = None  # a pattern for the start of a format that is written as text
    typed: bool = True  # whether numbers are stored as numbers, so that a point is surely a decimal point
    named: bool = True  # whether it names its columns itself, in a row 0


FORMATS = {
    "parquet": Format(lambda part: parquet_rows(part.path)),
    "xlsx": Format(lambda part: sheet_rows(part.path, part.member), named=False),
    "json lines": Format(
        lambda part: json_rows(part, one_list=False, keys=part.keys), r'(\s*(//|#|```).*\n)*\s*\{\s*"'
    ),
    "json": Format(lambda part: json_rows(part, one_list=True, keys=part.keys), r'(\s*(//|#|```).*\n)*\s*\[\s*\{\s*"'),
    "graphml": Format(lambda part: graphml_rows(part, part.table, part.directed), r"(?s)\s*(<[?!].*)?<graphml\b"),
    "pajek": Format(
        lambda part: pajek_rows(part, part.table, part.directed), r"(?i)(\s*%.*\n)*\s*\*(vertices|network)\s"
    ),
    "text": Format(lambda part: text_rows(part.lines(), part.name, part.separator), "", typed=False, named=False),
}


@dataclass
class Part:
    path: Path
    table: str
    kind: str = "text"  # a key of FORMATS; `head` settles it for all that is written as text
    packing: str = ""  # gzip or zip
    member: str = ""  # the file in a zip, or the sheet of a workbook
    directed: bool = False  # whether an undirected edge must be given both ways
    folder_columns: dict[str, str] = field(default_factory=dict)
    encoding: str = ""
    separator: str = ""
    matrix: Matrix | None = None
    keys: list[str] = field(default_factory=list)  # of JSON records, once they are known

    @property
    def name(self) -> str:
        return f"{self.path} ({self.member})" if self.member else str(self.path)

    @property
    def typed(self) -> bool:
        return FORMATS[self.kind].typed

    @property
    def named(self) -> bool:
        return FORMATS[self.kind].named or self.matrix is not None

    @property
    def format(self) -> str:
        words = ["matrix" if self.matrix else "", self.kind, self.packing]
        if self.kind == "text":
            separated = f"{SEPARATORS.get(self.separator, self.separator)}-separated"
            words[1:] = [self.packing or "text", self.encoding, separated]
        return ", ".join(filter(None, words))

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with readable(self.path), ExitStack() as stack:
            stream: Any
            if self.packing == "zip":
                stream = stack.enter_context(zipfile.ZipFile(self.path)).open(self.member)
            else:
                stream = gzip.open(self.path) if self.packing else self.path.open("rb")  # noqa: SIM115
            yield stack.enter_context(stream)

    def blocks(self, size: int) -> Generator[tuple[int, str], None, None]:
        with self.open() as stream:
            yield from text_blocks(stream, self.name, self.encoding, size)

    def lines(self) -> Generator[str, None, None]:
        for before, block in self.blocks(_HEAD_CHARACTERS):
            yield from lines_in(block, self.name, before)

    def rows(self) -> Generator[Row, None, None]:
        rows = FORMATS[self.kind].rows(self)
        yield from self.matrix.ties(rows, self.name, self.typed) if self.matrix else rows

    def head(self, encoding: str | None = None, separator: str | None = None) -> list[Row]:
        """Settle how the part is written, and return its first rows."""
        if self.kind == "text" and not self.encoding:
            self._sniff(encoding, separator)
        with closing(self.rows()) as rows:
            head = list(islice(rows, _HEAD_ROWS))
        if self.table == "interactions" and not self.matrix and FORMATS[self.kind].begins in (None, ""):
            self.matrix = matrix_in(head, len(head) < _HEAD_ROWS, self.name)
            if self.matrix:
                return self.head()
        return head

    def _sniff(self, encoding: str | None, separator: str | None) -> None:
        with self.open() as stream:
            first = stream.read(8192)
            for what in (what for begins, what in _NOT_READ.items() if first.startswith(begins)):
                raise UptakeError(f"{self.name}: this is {what}.")
            stream.seek(0)
            try:
                self.encoding = encoding or encoding_of(telling_bytes(stream))
            except UptakeError as error:
                raise UptakeError(f"{self.name}: {error}") from None
        start = first.decode(self.encoding, "replace").lstrip("\ufeff")
        self.kind = next(
            kind for kind, form in FORMATS.items() if form.begins is not None and re.match(form.begins, start)
        )
        if self.kind == "text":
            if re.match(r"\s*<(\?xml|!doctype|html)", start, re.IGNORECASE):
                raise UptakeError(
                    f"{self.name}: this is XML or a web page, of which only GraphML is read; export it as CSV."
                )
            with closing(self.lines()) as lines:
                self.separator = separator or separator_of(list(islice(lines, _HEAD_ROWS)))


def _check_unpacked(path: Path, unpacked: int, packed: int, limit: int) -> None:
    if unpacked > limit or (unpacked >= limits.PACKING_PROBE_BYTES and unpacked > limits.PACKING_RATIO * packed):
        raise UptakeError(
            f"{path}: it unpacks to more than the limit of {limit // 10**9} GB or {limits.PACKING_RATIO} times "
            "its size; check that it is the right file, and give it as plain CSV."
        )


def parts_of(path: Path, table: str, sheet: str | None = None) -> list[Part]:
    """Tell the format by the content, since names often lie."""
    with readable(path), path.open("rb") as stream:
        magic = stream.read(8)
        stream.seek(0)
        if magic.startswith(b"\x1f\x8b"):
            unpacked = len(gzip.GzipFile(fileobj=stream).read(limits.PACKING_PROBE_BYTES))
            _check_unpacked(path, unpacked, stream.tell(), limits.UNPACKED_BYTES)
            return [Part(path, table, packing="gzip")]
        if magic.startswith(b"PK\x03\x04"):
            return _zip_parts(path, table, sheet)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        return [Part(path, table, "xlsx", member=sheet_name(path, table, sheet))]
    return [Part(path, table, "parquet" if magic.startswith(b"PAR1") else "text")]


def parts_in(file: Path, table: str, pattern: str, base: Path, sheet: str | None = None) -> list[Part]:
    """The parts of a file that a pattern has found under `base`, with the columns that its folders give."""
    parts = parts_of(file, table, sheet)
    for part in parts:
        part.folder_columns = folder_columns(file, pattern, base) | part.folder_columns
    return parts


def _zip_parts(path: Path, table: str, sheet: str | None) -> list[Part]:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    names = sorted(member.filename for member in members if not member.is_dir())
    workbook = "xl/workbook.xml" in names or {"mimetype", "content.xml"} <= set(names)
    limit = limits.DOCUMENT_BYTES if workbook else limits.UNPACKED_BYTES
    _check_unpacked(path, sum(member.file_size for member in members), path.stat().st_size, limit)
    if workbook:
        return [Part(path, table, "xlsx", member=sheet_name(path, table, sheet))]
    names = [name for name in names if not Path(name).name.startswith(".") and not is_marker(Path(name))]
    names = [name for name in names if Path(name).stem.lower() == table] or names
    if not 0 < len(names) <= limits.FILES:
        raise UptakeError(f"{path}: the archive holds {len(names):,} files; give 1 to {limits.FILES:,}.")
    return [Part(path, table, packing="zip", member=name, folder_columns=folder_columns(Path(name))) for name in names]
