"""Ingest: a study's tables in; clean tables and a summary that counts every row out."""

import filecmp
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import duckdb

from uptake._errors import UptakeError, shown
from uptake.files.plain import write_csv, write_json
from uptake.ingest.calendar import Calendar
from uptake.ingest.checks import ids as ids_meaning
from uptake.ingest.checks.span import calendar_for, settle_periods, spans_of
from uptake.ingest.parsing import times
from uptake.ingest.parsing import values as numbers
from uptake.ingest.parsing import values_ids as ids
from uptake.ingest.parsing.cache import Cache, open_cache, remove_scratch
from uptake.ingest.parsing.notes import notes_on
from uptake.ingest.parsing.segments_pieces import Pieces
from uptake.ingest.parsing.staged_table import Staging, stage
from uptake.ingest.paths import files_of, ingest_memory
from uptake.ingest.settings import IngestSettings
from uptake.ingest.sql import Connection, connect, one
from uptake.ingest.summary import CLEAN_TABLES, Summary
from uptake.ingest.summary import Attribute as NamedAttribute
from uptake.ingest.tables import numbering as entities
from uptake.ingest.tables import numbering_items as items
from uptake.ingest.tables import reading as logs
from uptake.ingest.tables.clean import write_clean_tables
from uptake.ingest.tables.numbering_item import choose_item, count_adopters, first_adoption
from uptake.ingest.tables.reading import Attribute
from uptake.ingest.tables.reading_profiles import read_item_profiles, read_profiles

T = TypeVar("T")
Files = Mapping[str, Sequence[Path]]  # per table
_ORDER = ("adoptions", "item_profiles", "profiles", "interactions", "activity")  # in which tables are read


class Ingested(NamedTuple):
    summary: Summary
    notes: list[str]  # for the run to show: what was parsed, and what was kept
    readers: dict[str, str]  # per table, "direct" or "row by row"


class _Found(NamedTuple):
    item: str | None  # under study
    calendar: Calendar
    attributes: list[Attribute]
    item_attributes: list[Attribute]


def ingest(study: IngestSettings, target: Path, cache: Path, threads: int = 1, code: str = "") -> Ingested:
    """Write the clean tables into `target`, in which nothing changes unless all the input is accepted.

    A file there is left alone if its content stays the same. Otherwise it is replaced by a rename, so `cache`, where it
    is made, must be on the same file system. `code` stands for the code of ingest: what other code parsed is not used.
    """
    remove_scratch(cache)
    files = _files(study)
    with _opened(study, files, files, cache, threads, code) as run:
        found = run.read_all()
        made = run.cache.new_scratch()
        summary = _clean(run, found, made)
        write_json(made / "summary.json", summary.to_json())
        target.mkdir(parents=True, exist_ok=True)
        for name in [
            *(f"{table}.parquet" for table in (*CLEAN_TABLES, "items")),
            "rejected.csv",
            "weeks.json",
            "summary.json",
        ]:
            if not ((target / name).is_file() and filecmp.cmp(made / name, target / name, shallow=False)):
                (made / name).replace(target / name)
        tables = run.staged.values()
        needed = {piece.path for table in tables for piece in table.pieces}
        run.cache.keep_only(needed | {stored.folder for table in tables for stored in table.stored})
        readers = {name: table.reader for name, table in run.staged.items()}
        return Ingested(summary, notes_on(run.cache, run.staged, found.calendar), readers)


def parse_share(study: IngestSettings, cache: Path, share: int, shares: int, threads: int = 1, code: str = "") -> None:
    """Put every `shares`-th file into the cache, from number `share` on, which counts from 0.

    Shares may run at once, and `ingest` after them. Each reads all the adoptions, which decide the weeks. It settles
    formats from its own files alone: should the whole table say otherwise, `ingest` parses those again. Bad input is
    left for `ingest` to report.
    """
    files = _files(study)
    others = [(table, file) for table in files if table != "adoptions" for file in files[table]][share::shares]
    chosen = {"adoptions": list(files["adoptions"])}
    for table, file in others:
        chosen.setdefault(table, []).append(file)
    if others:
        with suppress(UptakeError), _opened(study, files, chosen, cache, threads, code) as run:
            run.read_all()


class _Run:
    """Stages the `chosen` files of a study."""

    def __init__(self, study: IngestSettings, files: Files, chosen: Files, db: Connection, cache: Cache) -> None:
        self.study, self.files, self.chosen, self.db, self.cache = study, files, chosen, db, cache
        self.staged: dict[str, Staging] = {}

    def _read(self, table: str, reader: Callable[..., T], *arguments: Any) -> T:
        pieces = Pieces(self.cache, table, self.study.tables[table], self.files[table], self.chosen[table])
        self.staged[table], result = stage(self.db, pieces, lambda staging: reader(staging, *arguments))
        if not self.staged[table].kept and self.chosen[table] == self.files[table]:
            self.staged[table].refuse_if_all_left_out()
            raise UptakeError(f"{pieces.source.name}: the {table} have no rows; export the file again.")
        return result

    def read_all(self) -> _Found:
        adoption_times = self._read("adoptions", logs.read_adoptions, self.study)
        item = choose_item(self.staged["adoptions"], self.study.item)
        calendar = calendar_for(self.study, adoption_times, first_adoption(self.db, item))
        self.db.execute(
            f"""CREATE OR REPLACE TABLE adoptions AS
            SELECT *, {calendar.week("time")} AS week, time AS earliest, time AS latest FROM adoptions"""
        )
        attributes: list[Attribute] = []
        item_attributes: list[Attribute] = []
        if "item_profiles" in self.chosen:
            item_attributes += self._read("item_profiles", read_item_profiles, self.staged["adoptions"].source)
        if "profiles" in self.chosen:
            attributes += self._read("profiles", read_profiles, calendar, self.staged["adoptions"].source)
        if "interactions" in self.chosen:
            self._read("interactions", logs.read_interactions, calendar)
        if "activity" in self.chosen:
            fixed = {attribute.name for attribute in attributes}
            for each in self._read("activity", logs.read_activity, calendar):
                attributes.append(replace(each, name=f"{each.name} (activity)") if each.name in fixed else each)
        return _Found(item, calendar, attributes, item_attributes)


def _files(study: IngestSettings) -> Files:
    return {table: files_of(study.tables[table]) for table in _ORDER if table in study.tables}


@contextmanager
def _opened(
    study: IngestSettings, files: Files, chosen: Files, folder: Path, threads: int, code: str
) -> Iterator[_Run]:
    for table in (table for table in files if not files[table]):
        raise UptakeError(f"{table}: no file matches {shown(study.tables[table].path, 200)} any more; restore it.")
    memory = ingest_memory(set(chain(*files.values())))
    try:
        with (
            open_cache(folder, code, chain(*chosen.values()), threads) as cache,
            connect(cache.scratch, threads, memory.database_mb) as db,
        ):
            for macros in (ids, numbers, times):
                macros.define(db)
            yield _Run(study, files, chosen, db, cache)
    except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise OSError(str(error).splitlines()[0]) from error


def _clean(run: _Run, found: _Found, folder: Path) -> Summary:
    """Write all files but the summary."""
    db, study, staged = run.db, run.study, run.staged
    item, calendar, attributes, item_attributes = found
    rejected = chain.from_iterable(staging.rejected() for staging in staged.values())
    write_csv(folder / "rejected.csv", ["file", "row", "value", "reason", "remedy", "cells"], rejected)
    warnings = [warning for s in staged.values() for warning in [*s.pieces.warnings, *s.source.warnings]]
    warnings += [
        f"{s.bad:,} bad rows of the {t} were skipped; see data/rejected.csv." for t, s in staged.items() if s.bad
    ]
    entities.map_all_ids(db, staged)
    warnings += ids_meaning.warnings_of(staged)
    items.name_items(db, staged["adoptions"], staged.get("item_profiles"))
    spans = spans_of(db, staged)
    periods = settle_periods(db, staged, calendar, study.periods, warnings)
    entities.number_entities(db, periods, fixed="interactions" in staged and "interactions" not in spans)
    warnings += entities.id_warnings(db)
    for table in spans:
        staged[table].drop("after the last week", f"week > {periods}")
    if "profiles" in staged:
        present = "SELECT raw FROM profiles_entity JOIN entities USING (id)"
        staged["profiles"].drop("joins after the last week", f"entity NOT IN ({present})")
        warnings += entities.profile_warnings(db)
    if item is None:  # otherwise `choose_item` has looked at the one that matters
        warnings += items.spelling_warnings(db)
    if "item_profiles" in staged:
        warnings += items.profile_warnings(db)
    write_json(
        folder / "weeks.json", write_clean_tables(db, staged, item, attributes, item_attributes, periods, folder)
    )
    adopters = count_adopters(db, item, periods, warnings)
    if staged.keys() <= {"adoptions", "item_profiles"} and not adopters.other_items:
        warnings.append(
            "Only the item's own adopters are known, so there is nobody to predict; add `profiles` that list "
            "everyone, `activity`, `interactions`, or the adoptions of other items."
        )
    settings = study.to_json()
    contents = map(run.cache.content, sorted(set(chain(*run.files.values()))))
    return Summary(
        simulated=study.simulated,
        item=item,
        directed=study.directed,
        start=str(calendar.start) if calendar.start else None,
        period=calendar.period,
        periods=periods,
        last_week=min(periods, max(span[3] for span in spans.values())),
        first_tie_week=min(1, spans["interactions"][2]) if "interactions" in spans else None,
        span=(str(min(span[0] for span in spans.values())), str(max(span[1] for span in spans.values()))),
        entities=one(db, "SELECT count(*) FROM entities")[0],
        other_items=adopters.other_items,
        adopters_before_week_1=adopters.before_week_1,
        adopters_on_joining=adopters.on_joining,
        adopters_per_week=adopters.per_week,
        attributes=tuple(NamedAttribute(each.name, each.kind) for each in attributes),
        tables={table: staged[table].summary() for table in study.tables},
        warnings=tuple(warnings),
        settings=settings | {"tables": {t: s | {"base": None, "path": None} for t, s in settings["tables"].items()}},
        inputs={str(content.file): content.digests[content.size] for content in contents},
        item_attributes=tuple(NamedAttribute(each.name, each.kind) for each in item_attributes),
    )
