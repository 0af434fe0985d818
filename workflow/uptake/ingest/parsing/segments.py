"""The unit that is read and cached: a whole file, or the lines that were added to a text file at one time."""

import json
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import duckdb

from uptake._errors import UptakeError
from uptake.ingest.formats.detection import Part
from uptake.ingest.formats.layout_layout import Layout
from uptake.ingest.formats.networks_matrices import Matrix
from uptake.ingest.parsing.cache import Cache, Content, key_of, load
from uptake.ingest.parsing.readers import NeedsCare
from uptake.ingest.parsing.source import Source
from uptake.ingest.settings import TableSettings
from uptake.ingest.sql import Connection

T = TypeVar("T")
FILE = "\0"  # stands for the file's name in a stored warning, since the same bytes may come under another name
_BLOCK = 1 << 22
_DIRECT_FAILURES = (NeedsCare, UptakeError, duckdb.InvalidInputException, duckdb.ConversionException)


class StartAgain(Exception):
    """Something was learnt that may change how the table is read. What is still valid is in the cache by now."""


class ReadWhole(StartAgain):
    """The file in `args` cannot be read in pieces."""


class Reading(NamedTuple):
    """What the pieces of one table share."""

    cache: Cache
    table: str
    spec: TableSettings
    layout: Layout
    careful: bool  # whether to go row by row from the start


class Form(NamedTuple):
    """How a text file is cut into cells, if its later lines can be read with only the header above them."""

    header: bytes
    key: str


@dataclass
class Record:
    """What is known of a piece, apart from its rows."""

    careful: bool
    parts: list[dict[str, Any]] = field(default_factory=list)
    form: str | None = None  # the key of its Form
    ends_a_line: bool = False
    lines_before: int = 0  # known once it has been read row by row
    dropped: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    answers: dict[str, Any] = field(default_factory=dict)


def columns_of(layout: Layout) -> list[Any]:
    """What the columns are and mean, as JSON would hold it."""
    return [layout.names, layout.stored, layout.roles, layout.groups]


def form_of(source: Source) -> Form | None:
    part, layout = source.parts[0], source.layouts[0]
    if not part.appendable or not part.encoding.startswith("utf-8") or layout.skip > layout.header:
        return None
    with part.open() as stream:
        header = stream.readline(_BLOCK) if layout.header else b""
    if b"\r" in header.removesuffix(b"\r\n") or header.count(b'"') % 2:  # the first line is not just the header
        return None
    return Form(header, key_of(part.format, layout.header, layout.commented, columns_of(layout)))


class Piece:
    def __init__(self, reading: Reading, content: Content, start: int, end: int, path: Path, form: Form | None = None):
        """`form` is that of the whole file, if this is only a part of it."""
        self.reading, self.content, self.start, self.end, self.path = reading, content, start, end, path
        self.file, self._form = content.file, form
        self.parsed = False  # in this run
        self._source: Source | None = None
        self._scratch: Path | None = None
        stored = load(path)
        self.record = Record(**stored) if stored else Record(reading.careful)
        if not stored:
            self._attempt(self._sniffed)

    @property
    def careful(self) -> bool:
        return self.record.careful

    @property
    def parts(self) -> list[Part]:
        parts = [Part(self.file, **each) for each in self.record.parts]
        return [replace(part, matrix=Matrix(*part.matrix)) if part.matrix else part for part in parts]

    def place(self, part: int, line: int | None) -> tuple[str, int]:
        """The name and row number for a message. Only the row-by-row reader knows them."""
        if line is None:
            self._take_care()
            raise StartAgain
        return self.parts[part].name, line + self.record.lines_before

    def ask(self, db: Connection, query: str) -> list[list[Any]]:
        """The result of a query of `cells`, as JSON would hold it. The piece is read only the first time."""

        def answer(rows: str) -> Any:
            regular = "true" if self.careful else "CASE WHEN ragged IS NULL THEN true ELSE error('irregular') END"
            result = db.execute(f"WITH cells AS NOT MATERIALIZED (FROM {rows} WHERE {regular}) {query}").fetchall()
            return json.loads(json.dumps(result))

        if key_of(query) not in self.record.answers:
            self.remember(query, self.read(answer))
        return list(self.record.answers[key_of(query)])

    def knows(self, query: str) -> bool:
        return key_of(query) in self.record.answers

    def remember(self, query: str, answer: list[list[Any]]) -> None:
        self.record.answers[key_of(query)] = answer
        self.save()

    def findings(self) -> dict[str, Any]:
        """What reading it has shown so far, less the answers."""
        return {name: value for name, value in vars(self.record).items() if name != "answers"}

    def adopt(self, findings: dict[str, Any]) -> None:
        """Take over the findings of the run that read all its rows."""
        if findings != self.findings():
            self.record = Record(**findings, answers=self.record.answers)
            self.save()

    def save(self) -> None:
        self.content.confirm()
        self.reading.cache.save(self.path, vars(self.record))

    def read(self, use: Callable[[str], T]) -> T:
        """Give `use` the SQL for the cells: of the direct reader and, if that fails, of the row-by-row one."""
        return self._attempt(lambda: use(self._opened()))

    def close(self) -> None:
        """Free the disk of any copies."""
        if self._scratch:
            shutil.rmtree(self._scratch)
        self._source = self._scratch = None

    def _attempt(self, step: Callable[[], T]) -> T:
        if not self.careful:
            try:
                return step()
            except _DIRECT_FAILURES:
                self._take_care()
        try:
            return step()
        except UptakeError:
            if self._form:  # its row numbers would be those of the piece
                raise ReadWhole(self.file) from None
            raise

    def _take_care(self) -> None:
        self.close()
        self.record.careful, self.record.answers = True, {}

    def _sniffed(self) -> Source:
        if not self._source:
            cache, table, spec, layout, _ = self.reading
            self.close()
            self._scratch = cache.new_scratch()
            lines = self._copy_lines(self._scratch / "lines") if self._form else None
            source = Source(table, spec, self.careful, [self.file], layout, lines)
            form = form_of(source)
            self.record.form = form.key if form else None
            if self._form not in (None, form):
                raise ReadWhole(self.file)
            self.record.parts = [
                {f.name: getattr(part, f.name) for f in fields(part) if f.name not in ("path", "stand_in")}
                for part in source.parts
            ]
            self._source = source
        return self._source

    def _opened(self) -> str:
        source, record = self._sniffed(), self.record
        if not source.sql:
            assert self._scratch
            source.open(self._scratch)
            if self._form and source.warnings:
                raise ReadWhole(self.file)
            record.dropped = dict(source.dropped)
            record.warnings = [warning.replace(str(self.file), FILE, 1) for warning in source.warnings]
            record.lines_before = self._count_lines_before() if self.careful and self.start else 0
            with self.file.open("rb") as stream:
                stream.seek(self.end - 1)
                record.ends_a_line = stream.read(1) == b"\n"
        return source.sql

    @property
    def _header(self) -> bytes:
        """The line to put above lines from the middle of the file."""
        return self._form.header if self._form and self.start else b""

    def _copy_lines(self, copy: Path) -> Path:
        with self.file.open("rb") as stream, copy.open("wb") as lines:
            lines.write(self._header)
            stream.seek(self.start)
            while block := stream.read(min(self.end - stream.tell(), _BLOCK)):
                lines.write(block)
        return copy

    def _count_lines_before(self) -> int:
        """Less the header, which the copy has too."""
        count = -bool(self._header)
        with self.file.open("rb") as stream:
            while block := stream.read(min(self.start - stream.tell(), _BLOCK)):
                block += b"" if block.endswith(b"\n") else stream.readline()
                count += block.count(b"\n") + (block.count(b"\r") - block.count(b"\r\n") if b"\r" in block else 0)
        return count
