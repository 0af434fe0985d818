"""Parse each segment of a table by one recipe into a folder of the cache, unless it is there already."""

import json
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import duckdb
import numpy as np
import pyarrow as pa

from uptake.ingest.parsing.cache import discard, key_of, load
from uptake.ingest.parsing.segments import Segment
from uptake.ingest.parsing.spill import IDS, ROWS, RowGroups, write_stream
from uptake.ingest.parsing.values import any_faulty
from uptake.ingest.paths import unpacked_bytes
from uptake.ingest.sql import Connection, identifier, literal, parquet_file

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
    """All that decides what is stored of a segment's cells. The formats and the calendar are part of its SQL."""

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
        values = ", ".join(f"{sql} AS {identifier(name)}" for name, sql in self.values)
        return f"(SELECT *, CASE {cases} END::SMALLINT AS fault FROM (SELECT *, {values} FROM {rows}))"

    def watched_in(self, segment: Segment) -> tuple[str, ...]:
        return tuple(condition for condition in self.watched if not segment.knows(meets(condition)))


@dataclass(frozen=True)
class Parsed:
    """A segment's stored rows."""

    folder: Path
    bad: int
    left_out: list[int]  # per condition
    contents: RowGroups  # of a log
    hours: list[list[int]]  # of a log: each with its week, its rows, and its first and last moment
    findings: dict[str, Any]


def _stored(folder: Path) -> Parsed | None:
    about = load(folder / _ABOUT) if folder.is_dir() and not folder.is_symlink() else None
    if not about or about["sizes"] != _sizes(folder):
        return None
    return Parsed(
        folder, about["bad"], about["left_out"], RowGroups(**about["contents"]), about["hours"], about["findings"]
    )


def _sizes(folder: Path) -> dict[str, int]:
    return {name: (folder / name).stat().st_size for name in (ROWS, IDS, REJECTED) if (folder / name).exists()}


def _folder(segment: Segment, recipe: Recipe) -> Path:
    return segment.reading.cache.rows_path(segment.path, recipe.key)


def parse_all(db: Connection, segments: Iterable[Segment], recipe: Recipe) -> list[Parsed] | None:
    """Each segment's stored rows, or None as soon as a row meets a condition that is watched for."""
    parsed = []
    for group in _small_groups(segments):
        new = [segment for segment in group if not _folder(segment, recipe).exists()]
        ready = _read_together(db, new, recipe) if len(new) > 1 and recipe.streamed is not None else {}
        for segment in group:
            if not (stored := _stored(_folder(segment, recipe)) or _parse_anew(db, segment, recipe, ready)):
                return None
            segment.adopt(stored.findings)
            segment.close()
            parsed.append(stored)
    return parsed


def _small_groups(segments: Iterable[Segment]) -> Iterator[list[Segment]]:
    group, total = list[Segment](), 0
    for segment in segments:
        size = segment.end - segment.start if segment.start else unpacked_bytes(segment.file)
        if len(group) == SHARED_FILES or total + size > SHARED_BYTES:
            yield group
            group, total = [], 0
        group.append(segment)
        total += size
    yield group


def _read_together(db: Connection, segments: Sequence[Segment], recipe: Recipe) -> dict[Segment, pa.Table]:
    """The rows of a log's regular segments. If the query fails there are none, and each segment is read alone."""
    cells = {segment: segment.read(lambda rows: rows) for segment in segments}
    watched = recipe.watched_in(segments[-1])
    segments = [segment for segment in segments if not segment.careful and recipe.watched_in(segment) == watched]
    if len(segments) < 2:
        return {}
    union = " UNION ALL ".join(f"SELECT {i} AS segment, * FROM {cells[segment]}" for i, segment in enumerate(segments))
    query = f"SELECT segment, fault, {recipe.select} FROM {recipe.sql(f'({union})', watched, ids_too=False)}"
    most = SHARED_CELLS // (recipe.width + 4)
    with suppress(duckdb.Error, OSError, pa.ArrowInvalid):
        rows = db.sql(f"{query} LIMIT {most}").to_arrow_table()
        if len(rows) < most:
            origin = rows["segment"].to_numpy()
            if (origin[1:] < origin[:-1]).any():
                rows = rows.take(pa.array(np.argsort(origin, kind="stable")))
            ends = np.r_[0, np.bincount(origin, minlength=len(segments)).cumsum()]
            return {segment: rows[ends[i] : ends[i + 1]] for i, segment in enumerate(segments)}
    return {}


def _parse_anew(db: Connection, segment: Segment, recipe: Recipe, ready: dict[Segment, pa.Table]) -> Parsed | None:
    folder = _folder(segment, recipe)
    if (folder.is_symlink() or folder.exists()) and not _stored(folder):  # it is damaged
        discard(folder)
    done = segment.read(lambda rows: _Pass(db, segment, recipe, rows, ready.pop(segment, None)).write())
    if done.met_watched:
        return None
    segment.parsed = True
    segment.save()
    try:
        done.folder.rename(folder)
    except OSError:
        if not folder.exists():  # else another share of the work has just stored the same
            raise
    stored = _stored(folder)
    assert stored
    return stored


class _Pass:
    """One pass over a segment's rows, which writes them into a new scratch folder."""

    def __init__(self, db: Connection, segment: Segment, recipe: Recipe, rows: str, ready: pa.Table | None) -> None:
        """`ready` holds a log's parsed rows, if they were read along with those of other segments."""
        self.db, self.segment, self.recipe, self.rows, self.ready = db, segment, recipe, rows, ready
        self.folder = segment.reading.cache.new_scratch()
        self.watched = recipe.watched_in(segment)
        self.faults: Counter[int] = Counter()
        # Either of these ends the pass early.
        self.met_watched = False
        self.needs_row_by_row = False

    def write(self) -> Self | None:
        """None says that the direct reader has met a bad row, which it cannot place."""
        recipe, contents, hours = self.recipe, RowGroups(), list[list[int]]()
        if recipe.streamed is None:
            self._write_table()
        else:
            contents, hours = self._write_log(recipe.streamed)
        if self.needs_row_by_row:
            return None
        if self.met_watched:
            return self
        self.segment.record.scanned = True
        for condition in self.watched:
            self.segment.remember(meets(condition), [])
        if bad := sum(count for fault, count in self.faults.items() if fault >= RAGGED):
            cells = ", ".join(f"coalesce(c{i}, '') AS c{i}" for i in range(recipe.width))
            rows = f"{recipe.sql(self.rows)} WHERE fault >= {RAGGED}"
            self._copy(f"SELECT part, line, fault, ragged, {cells} FROM {rows} ORDER BY part, line", REJECTED)
        left_out = [self.faults[_LEFT_OUT - i] for i in range(len(recipe.leaving_out))]
        about = {"bad": bad, "left_out": left_out, "contents": asdict(contents), "hours": hours}
        about |= {"findings": self.segment.findings(), "sizes": _sizes(self.folder)}
        (self.folder / _ABOUT).write_text(json.dumps(about), encoding="ascii")
        return self

    def _copy(self, query: str, name: str) -> None:
        self.db.execute(f"COPY ({query}) TO {literal(self.folder / name)} (FORMAT parquet, COMPRESSION zstd)")

    def _count(self, faults: Counter[int]) -> bool:
        """Returns whether the pass goes on."""
        if (highest := max(faults, default=_LEFT_OUT)) >= _WATCHED:
            self.segment.remember(meets(self.watched[highest - _WATCHED]), [[1]])
            self.met_watched = True
        elif highest >= RAGGED and not self.segment.careful:
            self.needs_row_by_row = True
        self.faults += faults
        return not self._has_ended

    @property
    def _has_ended(self) -> bool:
        return self.met_watched or self.needs_row_by_row

    def _write_table(self) -> None:
        rows = self.recipe.sql(self.rows, self.watched)
        self.db.execute(
            f"CREATE OR REPLACE TABLE segment AS SELECT fault, part, line, {self.recipe.select} FROM {rows}"
        )
        counts = self.db.execute(
            "SELECT fault, count(*) FROM segment WHERE fault IS NOT NULL GROUP BY fault"
        ).fetchall()
        if self._count(Counter(dict(counts))):
            self._copy("SELECT * EXCLUDE (fault) FROM segment WHERE fault IS NULL", ROWS)
        self.db.execute("DROP TABLE segment")

    def _write_log(self, kept: Sequence[str]) -> tuple[RowGroups, list[list[int]]]:
        # The direct read checks each distinct id once, afterwards.
        careful = self.segment.careful
        query = f"SELECT fault, {self.recipe.select} FROM {self.recipe.sql(self.rows, self.watched, ids_too=careful)}"
        written = write_stream(self._good_rows(query), self.recipe.id_roles, kept, self.folder)
        if not careful and not self._has_ended and any_faulty(self.db, parquet_file(self.folder / IDS)):
            self.needs_row_by_row = True
        return written

    def _good_rows(self, query: str) -> Generator[pa.RecordBatch, None, None]:
        try:
            ready = self.ready
            with self.db.sql(query).to_arrow_reader(BATCH_ROWS) if ready is None else ready.to_reader() as reader:
                for batch in reader:
                    if batch["fault"].null_count < len(batch):
                        if not self._count(Counter(batch["fault"].drop_null().to_numpy().tolist())):
                            return
                        batch = batch.filter(batch["fault"].is_null())
                    yield batch
        except (OSError, pa.ArrowInvalid) as error:  # DuckDB's errors arrive as these
            if self.segment.careful:
                raise OSError(str(error).splitlines()[0]) from error
            self.needs_row_by_row = True
