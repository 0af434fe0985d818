"""Cut a table's files into segments, so that as much as possible of them is in the cache.

A segment is the unit that is read and cached: a whole file, or the lines that were added to a text file at one time.
"""

import json
import shutil
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import duckdb

from uptake._errors import UptakeError
from uptake.ingest.formats.detection import Part
from uptake.ingest.formats.layout import Layout
from uptake.ingest.formats.networks import Matrix
from uptake.ingest.parsing.cache import Cache, HashedFile, key_of, load
from uptake.ingest.parsing.source import Source
from uptake.ingest.paths import folder_columns
from uptake.ingest.settings import TableSettings
from uptake.ingest.sql import Connection

T = TypeVar("T")
FILE = "\0"  # stands for the file's name in a stored warning, since the same bytes may come under another name
_BLOCK = 1 << 22
DIRECT_FROM_BYTES = 100_000
_DIRECT_FAILURES = (UptakeError, duckdb.InvalidInputException, duckdb.ConversionException)
_NOT_FOR_PARSING = ("path", "base", "on_bad_rows")


class TableReading(NamedTuple):
    """What the segments of one table share."""

    cache: Cache
    table: str
    spec: TableSettings
    layout: Layout
    careful: bool  # whether to go row by row from the start


class TextForm(NamedTuple):
    """How a text file is cut into cells, if its later lines can be read with only the header above them."""

    header: bytes
    key: str


@dataclass
class SegmentRecord:
    """What is known of a segment, apart from its rows."""

    careful: bool
    parts: list[dict[str, Any]] = field(default_factory=list)
    form: str | None = None  # the key of its TextForm
    ends_a_line: bool = False
    scanned: bool = False  # whether all its lines have been read, so that any footer has come to light
    lines_before: int = 0  # known once it has been read row by row
    dropped: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    answers: dict[str, Any] = field(default_factory=dict)


def columns_of(layout: Layout) -> list[Any]:
    """What the columns are and mean, as JSON would hold it."""
    return [layout.names, layout.stored, layout.roles, layout.groups]


def form_of(source: Source) -> TextForm | None:
    part, layout = source.parts[0], source.layouts[0]
    if not part.appendable or not part.encoding.startswith("utf-8") or layout.skip > layout.header:
        return None
    with part.open() as stream:
        header = stream.readline(_BLOCK) if layout.header else b""
    if b"\r" in header.removesuffix(b"\r\n") or header.count(b'"') % 2:  # the first line is not just the header
        return None
    return TextForm(header, key_of(part.format, layout.header, layout.commented, columns_of(layout)))


class Segment:
    def __init__(
        self, reading: TableReading, content: HashedFile, start: int, end: int, path: Path, form: TextForm | None = None
    ):
        """`form` is that of the whole file, if this is only a part of it."""
        self.reading, self.content, self.start, self.end, self.path = reading, content, start, end, path
        self.file, self._form = content.file, form
        self.parsed = False  # in this run
        self._source: Source | None = None
        self._scratch: Path | None = None
        stored = load(path)
        self.record = SegmentRecord(**stored) if stored else SegmentRecord(reading.careful)
        if not stored and not form:  # `stands_alone` looks at a part of a file
            self._attempt(self._sniffed)

    @property
    def careful(self) -> bool:
        return self.record.careful

    @property
    def parts(self) -> list[Part]:
        parts = [Part(self.file, **stored) for stored in self.record.parts]
        return [replace(part, matrix=Matrix(*part.matrix)) if part.matrix else part for part in parts]

    def place(self, part: int, line: int) -> tuple[str, int]:
        """The name and row number for a message. Only the row-by-row reader gives a part and a line."""
        return self.parts[part].name, line + self.record.lines_before

    def stands_alone(self, db: Connection) -> bool:
        """Whether these lines of a file give the same rows alone as within the whole file."""
        assert self._form
        if not self.record.scanned:
            try:
                self.ask(db, "SELECT count(*) FROM cells")
            except UptakeError:  # the whole file will give it again, with the right row number
                return False
            self.record.scanned = True
        return self.record.form == self._form.key and not self.record.warnings

    def ask(self, db: Connection, query: str) -> list[list[Any]]:
        """The result of a query of `cells`, as JSON would hold it. The segment is read only the first time."""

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
            self.record = SegmentRecord(**findings, answers=self.record.answers)
            self.save()

    def save(self) -> None:
        self.content.confirm()
        self.reading.cache.save(self.path, vars(self.record))

    def read(self, use: Callable[[str], T | None]) -> T:
        """Give `use` the SQL for the cells: of the direct reader and, if that fails, of the row-by-row one.

        `use` returns None if it meets a row that the direct reader cannot place.
        """
        return self._attempt(lambda: use(cells) if (cells := self._opened()) else None)

    def close(self) -> None:
        """Free the disk of any copies."""
        if self._scratch:
            shutil.rmtree(self._scratch)
        self._source = self._scratch = None

    def _attempt(self, step: Callable[[], T | None]) -> T:
        if not self.careful:
            with suppress(*_DIRECT_FAILURES):
                if (result := step()) is not None:
                    return result
            self.use_row_by_row()
        result = step()
        assert result is not None
        return result

    def use_row_by_row(self) -> None:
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
            self.record.form = form.key if form and self._form in (None, form) else None
            self.record.parts = [
                {f.name: getattr(part, f.name) for f in fields(part) if f.name not in ("path", "stand_in")}
                for part in source.parts
            ]
            self._source = source
        return self._source

    def _opened(self) -> str:
        """The SQL for the cells, which is empty if the direct reader gives up."""
        source, record = self._sniffed(), self.record
        if not source.sql:
            assert self._scratch
            source.open(self._scratch)
            if not source.sql:
                return ""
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


class Segments:
    """The segments of one table, in the order of its rows."""

    def __init__(
        self,
        db: Connection,
        cache: Cache,
        table: str,
        spec: TableSettings,
        files: Sequence[Path],
        chosen: Sequence[Path],
    ):
        """Of those of the table's `files` that are `chosen`."""
        # Profiles are few, and a conflict between two of them is reported by row.
        careful = table in ("profiles", "item_profiles")
        careful = careful or sum(file.stat().st_size for file in files) < DIRECT_FROM_BYTES
        self.is_whole_table = list(chosen) == list(files)
        self.cache, self.source = cache, _sniffed(table, spec, files[0], careful)
        self._reading = TableReading(cache, table, spec, self.source.layout, careful)
        self.settings = {key: value for key, value in spec.to_json().items() if key not in _NOT_FOR_PARSING}
        self.by_file = {file: self._cut(db, cache.content(file)) for file in chosen}

    def __iter__(self) -> Iterator[Segment]:
        return (segment for segments in self.by_file.values() for segment in segments)

    def with_first_parts(self) -> Iterator[tuple[Segment, int]]:
        """Each segment, with the place of its first part among `parts`."""
        first = 0
        for segments in self.by_file.values():
            yield from ((segment, first) for segment in segments)
            first += len(segments[0].record.parts)

    @property
    def parts(self) -> list[Part]:
        return [part for segments in self.by_file.values() for part in segments[0].parts]

    @property
    def dropped(self) -> dict[str, int]:
        """The lines that are no rows of data, by reason."""
        return dict(sorted(sum((Counter(segment.record.dropped) for segment in self), Counter[str]()).items()))

    @property
    def warnings(self) -> list[str]:
        """What many files have in common is said once."""
        files: dict[str, list[Path]] = {}
        for segment in self:
            for warning in segment.record.warnings:
                files.setdefault(warning, []).append(segment.file)
        return [
            warning.replace(FILE, str(first), 1) + (f" The same holds for {len(more):,} more." if more else "")
            for warning, (first, *more) in files.items()
        ]

    def _path(self, content: HashedFile, start: int, end: int) -> Path:
        _, table, spec, layout, _ = self._reading
        folders = folder_columns(content.file, spec.path, Path(spec.base))
        reading: list[Any] = [self.cache.code, table, self.settings, columns_of(layout), folders]
        return self.cache.segment_path(content, start, end, key_of(reading))

    def _whole(self, content: HashedFile) -> Segment:
        return Segment(self._reading, content, 0, content.size, self._path(content, 0, content.size))

    def _cut(self, db: Connection, content: HashedFile) -> list[Segment]:
        """The longest known segments from the start of the file on, and then the rest as a new one."""
        ends = [0]
        forms = set()
        for start, end in sorted(self.cache.ranges.get(content.head, ()), key=lambda bounds: (bounds[0], -bounds[1])):
            if start == ends[-1] and end in content.digests and (stored := load(self._path(content, start, end))):
                record = SegmentRecord(**stored)
                if end == content.size or (record.form and record.ends_a_line and not record.warnings):
                    ends.append(end)
                    forms.add(record.form)
        if ends[1:] not in ([], [content.size]):
            _, table, spec, _, _ = self._reading
            form = form_of(_sniffed(table, spec, content.file, careful=False))
            ranges = zip(ends, [*ends[1:], content.size], strict=True)
            if form and forms == {form.key}:
                segments = [
                    Segment(self._reading, content, start, end, self._path(content, start, end), form)
                    for start, end in ranges
                    if start < end
                ]
                if all(segment.stands_alone(db) for segment in segments):
                    return segments
        return [self._whole(content)]


def _sniffed(table: str, spec: TableSettings, file: Path, careful: bool) -> Source:
    """A file with its format and columns known. Any refusal is the row-by-row reader's."""
    if not careful:
        with suppress(UptakeError):
            return Source(table, spec, False, [file])
    return Source(table, spec, True, [file])
