"""Load each of the user's files once, as Parquet files of text cells. From there on, all is SQL.

A long file is stored in pieces, which bounds the memory and lets threads share the work. Each is named by the hash of
all that decides its content, so a file that has grown keeps its earlier pieces. A piece appears by a rename, so a
killed run leaves only whole ones, and several jobs can load into one folder at once.

A piece has the columns c0 onwards, and
- `line`, the row's number within the piece,
- `ragged`, the whole text of a row that has too few or too many cells, and
- `skipped`, which says why a row holds no data, as a repeated header does not.
"""

import hashlib
import json
import re
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from uptake._errors import UptakeError
from uptake.files.plain import read_json, sha256
from uptake.ingest.formats.detection import Part
from uptake.ingest.formats.layout import Layout
from uptake.ingest.formats.networks import Matrix
from uptake.ingest.formats.parquet import parquet_scan
from uptake.ingest.formats.text import COMMENT, FOOTER, Row, lines_in, stripped, text_rows
from uptake.ingest.formats.workbooks import Formula
from uptake.ingest.sql import Connection, connect, file_literal, literal
from uptake.study import limits
from uptake.study.paths import readable

PIECE_CHARACTERS = 1 << 23
PIECE_CELLS = 1 << 20  # of a format that Python cuts into rows
UNCALCULATED = "\x01"  # stands before a workbook's formula that has no saved value
_MEMORY_MB = 500  # for storing one piece
_T = TypeVar("_T")
_OURS = re.compile(r"[0-9a-f]{32}\.(json|parquet)")


class Piece(NamedTuple):
    name: str
    lines_before: int


@dataclass(frozen=True)
class Loaded:
    """One part of a table, as it was loaded. Its layout has no roles."""

    part: Part
    layout: Layout
    pieces: list[Piece]
    skipped: dict[str, int]  # the rows that hold no data, by reason


def _key(*content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def _state_of(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns


def _is_whole(piece: Path) -> bool:
    """A loss of power may have cut it short."""
    with suppress(OSError, pa.ArrowException):
        return not piece.is_symlink() and pq.read_metadata(piece) is not None
    return False


class Loader:
    """Keeps what it loads in `folder`. `code` stands for the code of ingest: what other code loaded is not used."""

    def __init__(self, db: Connection, folder: Path, scratch: Path, threads: int, code: str = "") -> None:
        self.db, self.folder = db, folder
        self._scratch, self._threads = scratch, threads
        self._code = f"{code} duckdb {duckdb.__version__}"
        # Each thread stores a piece by itself. Threads of DuckDB's own would only have it wait for them.
        self._storing = connect(scratch, 1, _MEMORY_MB * threads)
        self._states: dict[Path, tuple[int, int]] = {}
        self._needed: set[str] = set()
        self.sha256s: dict[Path, str] = {}  # of each file that was asked for
        self.parsed: set[Path] = set()  # the files that had not been loaded before

    def load(self, part: Part, layout_of: Callable[[Part], Layout], settings: Any) -> Loaded:
        """`settings` are all that `layout_of` goes by, besides the part, in a form that JSON holds."""
        if part.path not in self.sha256s:
            with readable(part.path):
                self._states[part.path] = _state_of(part.path)
                self.sha256s[part.path] = sha256(part.path)
        source = [self._code, self.sha256s[part.path], part.member, part.folder_columns]
        record = self.folder / f"{_key(source, part.table, part.directed, settings)}.json"
        if not (loaded := self._recorded(record, part)):
            loaded = self._loaded_anew(part, layout_of(part), record.stem)
            if _state_of(part.path) != self._states[part.path]:
                for piece in loaded.pieces:
                    (self.folder / piece.name).unlink(missing_ok=True)
                raise UptakeError(
                    f"{part.path}: the file changed while it was being read; run again once it is written."
                )
            (written := self.new_scratch()).write_text(json.dumps(asdict(loaded), default=str), encoding="ascii")
            written.replace(record)
            self.parsed.add(part.path)
        self._needed |= {record.name, *(piece.name for piece in loaded.pieces)}
        return loaded

    def close(self) -> None:
        self._storing.close()

    def drop_the_rest(self) -> None:
        """Delete what earlier runs loaded and this one has not asked for."""
        for path in self.folder.iterdir():
            if _OURS.fullmatch(path.name) and path.name not in self._needed:
                path.unlink()

    def new_scratch(self) -> Path:
        return self._scratch / uuid.uuid4().hex

    def _recorded(self, record: Path, part: Part) -> Loaded | None:
        """The same bytes may have come under another name."""
        try:
            stored = read_json(record)
        except (FileNotFoundError, ValueError):
            return None
        pieces = [Piece(*piece) for piece in stored["pieces"]]
        if record.is_symlink() or not all(_is_whole(self.folder / piece.name) for piece in pieces):
            return None
        matrix = stored["part"]["matrix"]
        part = Part(**stored["part"] | {"path": part.path, "matrix": matrix and Matrix(*matrix)})
        return Loaded(part, replace(Layout(**stored["layout"]), origin=part.name), pieces, stored["skipped"])

    def _loaded_anew(self, part: Part, layout: Layout, key: str) -> Loaded:
        steps: Iterable[Callable[[], Piece]]
        if part.kind == "text" and not part.matrix:
            blocks = _with_last(_data_blocks(part, layout))
            steps = (partial(self._text_piece, part, layout, *block, is_last) for block, is_last in blocks)
        elif part.kind == "parquet" and not part.matrix:
            steps = [partial(self._parquet_piece, part, layout)]
        else:
            batches = enumerate(_with_last(_batches(part, layout)))
            steps = (partial(self._rows_piece, part, layout, _key(key, i), *batch) for i, batch in batches)
        pieces = list(self._in_threads(steps))
        counting = f"SELECT skipped, count(*) FROM {self.scan(pieces)} WHERE skipped IS NOT NULL GROUP BY ALL"
        skipped = self.db.execute(counting).fetchall()
        return Loaded(part, layout, pieces, dict(Counter(layout.left_out) + Counter(dict(skipped))))

    def _in_threads(self, steps: Iterable[Callable[[], Piece]]) -> Iterator[Piece]:
        """Only a few steps wait at a time, since each holds its rows."""
        with ThreadPoolExecutor(self._threads) as pool:
            waiting: deque[Future[Piece]] = deque()
            for step in steps:
                waiting.append(pool.submit(step))
                if len(waiting) > self._threads:
                    yield waiting.popleft().result()
            yield from (future.result() for future in waiting)

    def _text_piece(self, part: Part, layout: Layout, before: int, text: str, is_last: bool) -> Piece:
        """DuckDB cuts the lines into cells if each is one plain row. Otherwise Python does, and numbers the rows."""
        lines, content = text.count("\n"), text.encode()
        last_line = text.count("\n", 0, len(text.rstrip(f'\n\t "\x1a{part.separator}'))) + 1 if is_last else 0
        select = _select(part, layout, last_line, _may_be_padded(content, part.separator))
        name = f"{_key(self._code, hashlib.sha256(content).hexdigest(), part.separator, select)}.parquet"
        if _is_whole(self.folder / name):
            return Piece(name, before)
        if not (_may_be_plain(text, part.separator) and self._store_lines(name, select, content, lines, part, layout)):
            rows = text_rows(lines_in(text, part.name, before), part.name, part.separator, before)
            self._store(name, select, _regular(((line - before, cells) for line, cells in rows), part, layout))
        return Piece(name, before)

    def _store_lines(self, name: str, select: str, content: bytes, lines: int, part: Part, layout: Layout) -> bool:
        """Returns whether DuckDB found one row of the table's width in each line."""
        (copy := self.new_scratch()).write_bytes(content)
        columns = ", ".join(f"c{i}: 'VARCHAR'" for i in range(layout.stored))
        scan = f"""read_csv({file_literal(copy)}, auto_detect = false, header = false, columns = {{{columns}}},
            delim = {literal(part.separator)}, quote = '"', escape = '"', compression = 'none',
            hive_partitioning = false, max_line_size = {limits.FIELD_CHARACTERS})"""
        try:
            return self._store(name, select, _numbered(scan), lines)
        except duckdb.InvalidInputException:
            return False
        finally:
            copy.unlink()

    def _parquet_piece(self, part: Part, layout: Layout) -> Piece:
        with readable(part.path, pa.ArrowException, duckdb.InvalidInputException, duckdb.ConversionException):
            select = _select(part, layout, pq.read_metadata(part.path).num_rows)
            name = f"{_key(self._code, self.sha256s[part.path], layout.skip, select)}.parquet"
            if not _is_whole(self.folder / name):
                self._store(name, select, f"(FROM {_numbered(parquet_scan(part.path))} WHERE line > {layout.skip})")
        return Piece(name, 0)

    def _rows_piece(self, part: Part, layout: Layout, key: str, rows: list[Row], is_last: bool) -> Piece:
        last_line = next((line for line, cells in reversed(rows) if is_last and "".join(cells).strip()), 0)
        self._store(f"{key}.parquet", _select(part, layout, last_line), _regular(rows, part, layout))
        return Piece(f"{key}.parquet", 0)

    def _store(self, name: str, select: str, rows: str | pa.Table, expected: int | None = None) -> bool:
        """Returns whether the piece was stored, which it is unless it has another number of rows than `expected`."""
        written = self.new_scratch()
        with self._storing.cursor() as db:
            if isinstance(rows, pa.Table):
                db.register("regular", rows)
                rows = "regular"
            # Most cells of a log differ, so a dictionary of many values would only cost time.
            options = "FORMAT parquet, COMPRESSION zstd, COMPRESSION_LEVEL -1, DICTIONARY_SIZE_LIMIT 1000"
            ((count,),) = db.execute(
                f"COPY (WITH cut AS (FROM {rows}) {select}) TO {literal(written)} ({options})"
            ).fetchall()
        if expected not in (None, count):
            written.unlink()
            return False
        written.replace(self.folder / name)
        return True

    def scan(self, pieces: Iterable[Piece]) -> str:
        """SQL for the rows of these pieces, which have the same columns. `file_index` says of which each is."""
        files = ", ".join(file_literal(self.folder / piece.name) for piece in pieces)
        return f"read_parquet([{files}], hive_partitioning = false)"


def _with_last(items: Iterable[_T]) -> Iterator[tuple[_T, bool]]:
    """Each of at least one, with whether it is the last."""
    rest = iter(items)
    held = next(rest)
    for item in rest:
        yield held, False
        held = item
    yield held, True


def _data_blocks(part: Part, layout: Layout) -> Iterator[tuple[int, str]]:
    """The lines below the header, with the number of lines before each block. The last block may be empty."""
    has_data = False
    for before, block in part.blocks(PIECE_CHARACTERS):
        above = max(layout.skip - before, 0)
        if data := "".join(block.split("\n", above)[above:]):
            has_data = True
            yield before + above, data.removeprefix("\ufeff")
    if not has_data:
        yield layout.skip, ""


def _batches(part: Part, layout: Layout) -> Iterator[list[Row]]:
    """The rows below the header, a piece at a time. There is at least one piece."""
    rows = (row for row in part.rows() if row[0] > layout.skip)
    size = PIECE_CELLS // max(layout.stored, 1) + 1
    yield list(islice(rows, size))
    yield from iter(lambda: list(islice(rows, size)), [])


def _may_be_plain(text: str, separator: str) -> bool:
    """False if the text has what DuckDB would keep in a cell, such as the space before an opening quote."""
    if "\ufeff" in text or "\x1a" in text or not separator.isascii() or not text:
        return False
    if separator == " ":
        return not (text.startswith(" ") or "  " in text or "\n " in text)
    if '"' not in text or ' "' not in text:
        return True
    opening_quotes = "\n" + re.sub('"[^"]*"', '"', text)
    return not re.search(f'[\n{re.escape(separator)}] +"', opening_quotes)


def _may_be_padded(content: bytes, separator: str) -> bool:
    """Whether a cell of these lines may begin or end with space. Stripping every cell would take a fifth longer."""
    if not content.isascii() or not separator.isascii() or b'"' in content:
        return True
    codes = np.frombuffer(content, np.uint8)
    spaces = np.flatnonzero(codes <= ord(" "))
    spaces = spaces[(codes[spaces] != ord("\n")) & (codes[spaces] != ord(separator))]
    beside = codes[np.r_[spaces - 1, spaces + 1]]  # the lines end with a line feed, which so also precedes the first
    return bool(((beside == ord("\n")) | (beside == ord(separator))).any())


def _numbered(scan: str) -> str:
    return f"(SELECT row_number() OVER () AS line, NULL::VARCHAR AS ragged, * FROM {scan})"


def _regular(rows: Iterable[Row], part: Part, layout: Layout) -> pa.Table:
    """The rows with one cell for each column, their numbers as `line`, and `ragged`."""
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
    columns = {f"c{i}": pa.array(cells[i::width], pa.string()) for i in range(width)}
    return pa.table({"line": pa.array(lines, pa.int64()), "ragged": pa.array(ragged, pa.string())} | columns)


def _select(part: Part, layout: Layout, last_line: int, may_be_padded: bool = True) -> str:
    """SQL for a piece, from the rows of `cut`. Only the last line that holds anything can be a footer."""
    cells = [f"c{i}" for i in range(layout.stored)]
    names = zip(cells, layout.names, strict=False)
    header = " AND ".join(f"{cell} = {literal(name)}" for cell, name in names if name and layout.header) or "false"
    # A value may begin like a comment. So the file must begin with comments, or the line be unlike its rows.
    is_alone = f"ragged IS NOT NULL AND coalesce(NULL, {', '.join([*cells[1:], 'NULL'])}) IS NULL"
    may_be_comment = "true" if layout.commented or part.separator == " " else is_alone
    skipped = f"""CASE
        WHEN c0 IS NULL THEN CASE WHEN coalesce(ragged, {", ".join(cells)}) IS NULL THEN 'empty row'
            WHEN {header} THEN 'repeated header' END
        WHEN {header} THEN 'repeated header'
        WHEN {part.kind == "text"} AND {may_be_comment} AND regexp_matches(c0, '^{COMMENT}') THEN 'comment'
        WHEN line = {last_line} AND regexp_full_match(c0, '{FOOTER}') THEN 'footer' END"""
    of_folders = enumerate(layout.folder_cells(part), layout.stored)
    columns = [f"{stripped(cell)} AS {cell}" if may_be_padded else f"nullif({cell}, '') AS {cell}" for cell in cells]
    columns += [f"nullif({literal(text)}, '') AS c{i}" for i, text in of_folders]
    return f"SELECT {skipped} AS skipped, * FROM (SELECT line, ragged, {', '.join(columns)} FROM cut)"
