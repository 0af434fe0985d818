"""Parse each piece of a table into a folder of the cache, unless it is there already."""

import json
import shutil
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from uptake.files.parquet import to_arrow, to_numpy
from uptake.ingest.parsing import values_ids as ids
from uptake.ingest.parsing.cache import key_of, load
from uptake.ingest.parsing.readers import NeedsCare
from uptake.ingest.parsing.segments import Piece, StartAgain
from uptake.ingest.parsing.spill import IDS, ROWS, write_stream
from uptake.ingest.parsing.spill_spill import Contents
from uptake.ingest.paths import unpacked_bytes
from uptake.ingest.sql import Connection, literal, parquet_file

BATCH_ROWS = 1 << 15
# Planning a query takes as long as parsing a megabyte or two, so small files share one, up to these limits.
SHARED_FILES, SHARED_BYTES, SHARED_CELLS = 64, 1 << 24, 1 << 24
REJECTED, _ABOUT = "rejected.parquet", "about.json"
# A row's fault is the place of the check that it fails, or one of these. Reasons to leave it out count down from there.
RAGGED, _LEFT_OUT = -1, -2
_WATCHED = 30_000  # and conditions that are watched for count up from here


@dataclass(frozen=True)
class Check:
    faulty: str  # SQL over the cells and the parsed values
    cell: str
    reason: str
    remedy: str
    of_id: bool = False


def meets(condition: str) -> str:
    """The query of whether any row meets a condition."""
    return f"SELECT 1 FROM cells WHERE ragged IS NULL AND ({condition}) LIMIT 1"


@dataclass(frozen=True)
class Recipe:
    """All that decides what is stored of a piece's cells. The formats and the calendar are part of its SQL."""

    width: int
    values: Sequence[tuple[str, str]]  # name and SQL
    checks: Sequence[Check]
    leaving_out: Sequence[str]  # conditions
    watched: Sequence[str]  # conditions that no row is thought to meet
    select: str
    id_roles: Sequence[str]
    streamed: Sequence[str] | None  # for a log, the numbers to keep

    @cached_property
    def key(self) -> str:
        return key_of(astuple(self))

    def sql(self, rows: str, watched: Sequence[str] = (), ids_too: bool = True) -> str:
        """The cells with their parsed values and their fault."""
        faults = {RAGGED: "ragged IS NOT NULL"} | dict(enumerate(watched, _WATCHED))
        faults |= {_LEFT_OUT - i: condition for i, condition in enumerate(self.leaving_out)}
        faults |= {i: check.faulty for i, check in enumerate(self.checks) if ids_too or not check.of_id}
        cases = " ".join(f"WHEN {condition} THEN {fault}" for fault, condition in faults.items())
        values = ", ".join(f"{sql} AS {name}" for name, sql in self.values)
        return f"(SELECT *, CASE {cases} END::SMALLINT AS fault FROM (SELECT *, {values} FROM {rows}))"

    def watched_in(self, piece: Piece) -> tuple[str, ...]:
        return tuple(condition for condition in self.watched if not piece.knows(meets(condition)))


@dataclass(frozen=True)
class Parsed:
    """A piece's stored rows."""

    folder: Path
    bad: int
    left_out: list[int]  # per condition
    contents: Contents  # of a log
    span: list[int]  # a log's first and last moment, if it has rows
    findings: dict[str, Any]


def _stored(folder: Path) -> Parsed | None:
    about = load(folder / _ABOUT)
    if not about or about["sizes"] != _sizes(folder):
        return None
    return Parsed(
        folder, about["bad"], about["left_out"], Contents(**about["contents"]), about["span"], about["findings"]
    )


def _sizes(folder: Path) -> dict[str, int]:
    return {name: (folder / name).stat().st_size for name in (ROWS, IDS, REJECTED) if (folder / name).exists()}


def _folder(piece: Piece, recipe: Recipe) -> Path:
    return piece.reading.cache.rows_path(piece.path, recipe.key)


def parse_all(db: Connection, pieces: Iterable[Piece], recipe: Recipe) -> list[Parsed]:
    stored = []
    for group in _small_groups(pieces):
        new = [piece for piece in group if not _folder(piece, recipe).exists()]
        ready = _read_together(db, new, recipe) if len(new) > 1 and recipe.streamed is not None else {}
        stored += [_parsed(db, piece, recipe, ready) for piece in group]
    return stored


def _small_groups(pieces: Iterable[Piece]) -> Iterator[list[Piece]]:
    group, total = list[Piece](), 0
    for piece in pieces:
        size = piece.end - piece.start if piece.start else unpacked_bytes(piece.file)
        if len(group) == SHARED_FILES or total + size > SHARED_BYTES:
            yield group
            group, total = [], 0
        group.append(piece)
        total += size
    yield group


def _read_together(db: Connection, pieces: Sequence[Piece], recipe: Recipe) -> dict[Piece, pa.Table]:
    """The rows of a log's regular pieces. If the query fails there are none, and each piece is read alone."""
    cells = {piece: piece.read(lambda rows: rows) for piece in pieces}
    watched = recipe.watched_in(pieces[-1])
    pieces = [piece for piece in pieces if not piece.careful and recipe.watched_in(piece) == watched]
    if len(pieces) < 2:
        return {}
    union = " UNION ALL ".join(f"SELECT {i} AS piece, * FROM {cells[piece]}" for i, piece in enumerate(pieces))
    query = f"SELECT piece, fault, {recipe.select} FROM {recipe.sql(f'({union})', watched, ids_too=False)}"
    most = SHARED_CELLS // (recipe.width + 4)
    with suppress(duckdb.Error, OSError, pa.ArrowInvalid):
        rows = db.sql(f"{query} LIMIT {most}").to_arrow_table()
        if len(rows) < most:
            origin = to_numpy(rows["piece"])
            if (origin[1:] < origin[:-1]).any():
                rows = rows.take(to_arrow(np.argsort(origin, kind="stable")))
            ends = np.r_[0, np.bincount(origin, minlength=len(pieces)).cumsum()]
            return {piece: rows[ends[i] : ends[i + 1]] for i, piece in enumerate(pieces)}
    return {}


def _parsed(db: Connection, piece: Piece, recipe: Recipe, ready: dict[Piece, pa.Table]) -> Parsed:
    folder = _folder(piece, recipe)
    stored = _stored(folder) if folder.exists() else None
    if not stored:
        if folder.exists() and not _stored(folder):  # it is damaged
            shutil.rmtree(folder, ignore_errors=True)
        made = piece.read(lambda rows: _Parse(db, piece, recipe, rows, ready.pop(piece, None)).write())
        piece.parsed = True
        piece.save()
        try:
            made.rename(folder)
        except OSError:
            if not folder.exists():  # else another share of the work has just stored the same
                raise
        stored = _stored(folder)
        assert stored
    piece.adopt(stored.findings)
    piece.close()
    return stored


class _Parse:
    def __init__(self, db: Connection, piece: Piece, recipe: Recipe, rows: str, ready: pa.Table | None) -> None:
        """`ready` holds a log's parsed rows, if they were read along with those of other pieces."""
        self.db, self.piece, self.recipe, self.rows, self.ready = db, piece, recipe, rows, ready
        self.folder = piece.reading.cache.new_scratch()
        self.watched = recipe.watched_in(piece)
        self.faults: Counter[int] = Counter()

    def write(self) -> Path:
        """Returns a new scratch folder with the piece's files."""
        recipe, contents, span = self.recipe, Contents(), list[int]()
        if recipe.streamed is None:
            self._write_table()
        else:
            contents, span = self._write_log(recipe.streamed)
        for condition in self.watched:
            self.piece.remember(meets(condition), [])
        if bad := sum(count for fault, count in self.faults.items() if fault >= RAGGED):
            cells = ", ".join(f"coalesce(c{i}, '') AS c{i}" for i in range(recipe.width))
            rows = f"{recipe.sql(self.rows)} WHERE fault >= {RAGGED}"
            self._copy(f"SELECT part, line, fault, ragged, {cells} FROM {rows} ORDER BY part, line", REJECTED)
        left_out = [self.faults[_LEFT_OUT - i] for i in range(len(recipe.leaving_out))]
        about = {"bad": bad, "left_out": left_out, "contents": asdict(contents), "span": span}
        about |= {"findings": self.piece.findings(), "sizes": _sizes(self.folder)}
        (self.folder / _ABOUT).write_text(json.dumps(about), encoding="ascii")
        return self.folder

    def _copy(self, query: str, name: str) -> None:
        self.db.execute(f"COPY ({query}) TO {literal(self.folder / name)} (FORMAT parquet, COMPRESSION zstd)")

    def _count(self, faults: Counter[int]) -> None:
        if (highest := max(faults, default=_LEFT_OUT)) >= _WATCHED:
            self.piece.remember(meets(self.watched[highest - _WATCHED]), [[1]])
            raise StartAgain
        if highest >= RAGGED and not self.piece.careful:
            raise NeedsCare
        self.faults += faults

    def _write_table(self) -> None:
        rows = self.recipe.sql(self.rows, self.watched)
        self.db.execute(f"CREATE OR REPLACE TABLE piece AS SELECT fault, part, line, {self.recipe.select} FROM {rows}")
        counts = self.db.execute("SELECT fault, count(*) FROM piece WHERE fault IS NOT NULL GROUP BY fault").fetchall()
        self._count(Counter(dict(counts)))
        self._copy("SELECT * EXCLUDE (fault) FROM piece WHERE fault IS NULL", ROWS)
        self.db.execute("DROP TABLE piece")

    def _write_log(self, kept: Sequence[str]) -> tuple[Contents, list[int]]:
        # The direct read checks each distinct id once, afterwards.
        careful = self.piece.careful
        query = f"SELECT fault, {self.recipe.select} FROM {self.recipe.sql(self.rows, self.watched, ids_too=careful)}"
        written = write_stream(self._good_rows(query), self.recipe.id_roles, kept, self.folder)
        if not careful and ids.any_faulty(self.db, parquet_file(self.folder / IDS)):
            raise NeedsCare
        return written

    def _good_rows(self, query: str) -> Generator[pa.RecordBatch, None, None]:
        try:
            ready = self.ready
            with self.db.sql(query).to_arrow_reader(BATCH_ROWS) if ready is None else ready.to_reader() as reader:
                for batch in reader:
                    if batch["fault"].null_count < len(batch):
                        self._count(Counter(to_numpy(batch["fault"].drop_null()).tolist()))
                        batch = batch.filter(batch["fault"].is_null())
                    yield batch
        except (OSError, pa.ArrowInvalid) as error:  # DuckDB's errors arrive as these
            if self.piece.careful:
                raise OSError(str(error).splitlines()[0]) from error
            raise NeedsCare from None
