"""Load each of the user's files once, as Parquet files of regular rows. From there on, all is SQL.

A long file is stored in pieces, which bounds the memory and lets threads share the work. Each is named by the hash of
all that decides its content, so a file that has grown keeps its earlier pieces. A piece appears by a rename, so a
killed run leaves only whole ones, and several jobs can load into one folder at once.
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
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from uptake._errors import UptakeError
from uptake.files.plain import read_json, sha256
from uptake.ingest.formats.detection import Part
from uptake.ingest.formats.layout import Layout
from uptake.ingest.formats.networks import Matrix
from uptake.ingest.formats.parquet import parquet_batches
from uptake.ingest.formats.regular import Cut, cut_rows, cut_table, cut_text, regular_rows
from uptake.ingest.sql import Connection, file_literal
from uptake.study.paths import readable

PIECE_CHARACTERS = 1 << 23
PIECE_CELLS = 1 << 20  # of a format that is not text
_SHORT_CELL = 16  # bytes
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
        self._code = f"{code} pyarrow {pa.__version__}"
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
        else:
            cuts = enumerate(_with_last(_cuts(part, layout)))
            steps = (partial(self._store, Piece(f"{_key(key, i)}.parquet", 0), part, layout, *cut) for i, cut in cuts)
        pieces = list(self._in_threads(steps))
        skipped = Counter(layout.left_out)
        for piece in pieces:
            with pq.ParquetFile(self.folder / piece.name) as file:
                skipped.update(file.read(["skipped"], use_threads=False)["skipped"].drop_null().to_pylist())
        return Loaded(part, layout, pieces, dict(+skipped))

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
        form = [part.separator, layout.names, layout.header, layout.commented, layout.folder_cells(part), is_last]
        piece = Piece(f"{_key(self._code, hashlib.sha256(text.encode()).hexdigest(), form)}.parquet", before)
        if _is_whole(self.folder / piece.name):
            return piece
        return self._store(piece, part, layout, cut_text(text, before, part, layout), is_last)

    def _store(self, piece: Piece, part: Part, layout: Layout, cut: Cut, is_last: bool) -> Piece:
        rows, written = regular_rows(cut, part, layout, is_last), self.new_scratch()
        # Short cells, such as ids and numbers, repeat, and DuckDB parses each word of a dictionary only once.
        short = [name for name in rows.column_names if name != "line" and rows[name].nbytes <= _SHORT_CELL * len(rows)]
        pq.write_table(
            rows,
            written,
            use_dictionary=short,
            column_encoding={"line": "DELTA_BINARY_PACKED"},
            write_statistics=["skipped", "ragged"],
            store_schema=False,
        )
        written.replace(self.folder / piece.name)
        return piece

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


def _cuts(part: Part, layout: Layout) -> Iterator[Cut]:
    """The rows below the header, a piece at a time. There is at least one piece."""
    size = PIECE_CELLS // max(layout.stored, 1) + 1
    if part.kind == "parquet" and not part.matrix:
        before = layout.skip
        for batch in parquet_batches(part.path, size, layout.skip):
            yield cut_table(batch, before)
            before += len(batch)
        if before == layout.skip:
            yield cut_rows([], part, layout)
        return
    rows = (row for row in part.rows() if row[0] > layout.skip)
    yield cut_rows(islice(rows, size), part, layout)
    for first in rows:
        yield cut_rows([first, *islice(rows, size - 1)], part, layout)
