"""Ingest: a study's tables in; clean tables and a summary that counts every row out."""

import filecmp
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import duckdb

from uptake._errors import UptakeError, shown
from uptake.files.plain import write_csv, write_json
from uptake.ingest.calendar import Calendar
from uptake.ingest.checks.adopters import adopter_warnings
from uptake.ingest.checks.gaps import Openness, settle_openness
from uptake.ingest.checks.hindsight import hindsight_warnings
from uptake.ingest.checks.ids import (
    float_id_warnings,
    item_spelling_warnings,
    odd_id_warnings,
    refuse_unshared_ids,
    unprofiled_entity_warnings,
    unprofiled_item_warnings,
)
from uptake.ingest.checks.items import charge_warnings, earlier_holder_warnings, renaming_warnings
from uptake.ingest.checks.span import Span, calendar_for, settle_span
from uptake.ingest.checks.vanished import vanished_warnings
from uptake.ingest.checks.waiting import waiting_warnings
from uptake.ingest.checks.warnings import Harm, Warnings
from uptake.ingest.closures import closed_days
from uptake.ingest.parsing.cache import Cache, open_cache, remove_scratch
from uptake.ingest.parsing.notes import notes_on
from uptake.ingest.parsing.segments import Segments
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.parsing.times import define_times
from uptake.ingest.parsing.values import define_values
from uptake.ingest.paths import files_of, ingest_memory
from uptake.ingest.settings import IngestSettings
from uptake.ingest.sql import Connection, connect, one
from uptake.ingest.summary import CLEAN_FILES, Attribute, Summary
from uptake.ingest.tables.clean import write_clean_tables
from uptake.ingest.tables.labels import gather_labels, write_labels
from uptake.ingest.tables.numbering import (
    choose_item,
    count_adopters,
    map_all_ids,
    name_items,
    note_latest_news,
    number_entities,
)
from uptake.ingest.tables.reading import (
    StagedAttribute,
    read_activity,
    read_adoptions,
    read_interactions,
    read_item_profiles,
    read_profiles,
)

_WRITTEN = ("rejected.csv", "weeks.json", *CLEAN_FILES[::-1])  # the summary last
Files = Mapping[str, Sequence[Path]]  # per table
_ORDER = ("adoptions", "item_profiles", "profiles", "interactions", "activity")  # in which tables are read


class Ingested(NamedTuple):
    summary: Summary
    notes: list[str]  # for the run to show: what was parsed, and what was kept
    readers: dict[str, str]  # per table, "direct" or "row by row"
    vanished: list[str]  # warnings for the terminal alone, since they depend on the last run


class _Input(NamedTuple):
    """A study's tables, once they are parsed and in the database."""

    tables: dict[str, StagedTable]
    item: str | None  # under study
    calendar: Calendar
    attributes: list[StagedAttribute]
    item_attributes: list[StagedAttribute]


def ingest(
    study: IngestSettings, target: Path, cache: Path, threads: int = 1, code: str = "", earlier: Path | None = None
) -> Ingested:
    """Write the clean tables into `target`, in which nothing changes unless all the input is accepted.

    A file there is left alone if its content stays the same. Otherwise it is replaced by a rename, so `cache`, where it
    is made, must be on the same file system. `code` stands for the code of ingest: what other code parsed is not used.
    `earlier` is the folder in which the last run left its clean tables, if there was such a run.
    """
    remove_scratch(cache)
    files = _files(study)
    with _opened(study, files, files, cache, threads, code) as (db, opened):
        read = _read_tables(db, opened, study, files, files)
        warnings = Warnings()
        span = _check_tables(db, study, read, warnings)
        openness = settle_openness(db, span, read.calendar, closed_days(study.closed), warnings)
        vanished = vanished_warnings(db, earlier, study, span, read.item) if earlier else []
        _settle_entities(db, study, read, span, warnings)
        made = opened.new_scratch()
        _write_tables(db, read, span.periods, made)
        warnings.add(Harm.KNOWS_THE_FUTURE, hindsight_warnings(db, made, read.tables, read.item, read.calendar))
        if study.at_risk_from == "start":
            warnings.add(Harm.WRONG_ENTITIES, waiting_warnings(db, made, read.tables, span))
        summary = _summary(db, study, read, span, openness, warnings, opened.sha256s())
        write_json(made / "summary.json", summary.to_json())
        _publish(made, target)
        opened.keep_only({entry for table in read.tables.values() for entry in table.cache_entries})
        readers = {name: table.reader for name, table in read.tables.items()}
        return Ingested(summary, notes_on(opened, read.tables, read.calendar), readers, vanished)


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
        with suppress(UptakeError), _opened(study, files, chosen, cache, threads, code) as (db, opened):
            _read_tables(db, opened, study, files, chosen)


def _files(study: IngestSettings) -> Files:
    return {table: files_of(study.tables[table]) for table in _ORDER if table in study.tables}


@contextmanager
def _opened(
    study: IngestSettings, files: Files, chosen: Files, folder: Path, threads: int, code: str
) -> Iterator[tuple[Connection, Cache]]:
    for table in (table for table in files if not files[table]):
        raise UptakeError(f"{table}: no file matches {shown(study.tables[table].path, 200)} any more; restore it.")
    memory = ingest_memory(set(chain(*files.values())))
    try:
        with (
            open_cache(folder, code, chain(*chosen.values()), threads) as cache,
            connect(cache.scratch, threads, memory.database_mb) as db,
        ):
            define_values(db)
            define_times(db)
            yield db, cache
    except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise OSError(str(error).splitlines()[0]) from error


def _read_tables(db: Connection, cache: Cache, study: IngestSettings, files: Files, chosen: Files) -> _Input:
    """Parse the `chosen` files. The adoptions come first, since they decide the weeks."""

    def segments(table: str) -> Segments:
        return Segments(db, cache, table, study.tables[table], files[table], chosen[table])

    adoptions, times = read_adoptions(db, segments("adoptions"), study)
    item = choose_item(adoptions, study.item)
    calendar = calendar_for(db, study, times, item)
    db.execute(
        f"""CREATE OR REPLACE TABLE adoptions AS
        SELECT *, {calendar.week("time")} AS week, time AS earliest, time AS latest FROM adoptions"""
    )
    tables = {"adoptions": adoptions}
    attributes: list[StagedAttribute] = []
    item_attributes: list[StagedAttribute] = []
    if "item_profiles" in chosen:
        tables["item_profiles"], item_attributes = read_item_profiles(db, segments("item_profiles"), adoptions.source)
    if "profiles" in chosen:
        tables["profiles"], attributes = read_profiles(db, segments("profiles"), calendar, adoptions.source)
    if "interactions" in chosen:
        tables["interactions"] = read_interactions(db, segments("interactions"), calendar)
    if "activity" in chosen:
        tables["activity"], weekly = read_activity(db, segments("activity"), calendar)
        fixed = {attribute.name for attribute in attributes}
        for attribute in weekly:
            name = f"{attribute.name} (activity)" if attribute.name in fixed else attribute.name
            attributes.append(replace(attribute, name=name))
    return _Input(tables, item, calendar, attributes, item_attributes)


def _check_tables(db: Connection, study: IngestSettings, read: _Input, warnings: Warnings) -> Span:
    """Check the tables against each other, and settle when the study ends."""
    tables = read.tables
    for name, table in tables.items():
        skipped = [f"{table.bad:,} bad rows of the {name} were skipped; see data/rejected.csv."] * bool(table.bad)
        harm = Harm.WRONG_ADOPTERS if name == "adoptions" else Harm.WRONG_FEATURES
        warnings.add(harm, [*table.segments.warnings, *table.source.warnings, *skipped])

    map_all_ids(db, tables)
    refuse_unshared_ids(db, tables)
    warnings.add(Harm.WRONG_ENTITIES, odd_id_warnings(tables))
    name_items(db, tables["adoptions"], tables.get("item_profiles"))
    gather_labels(db, tables)

    span = settle_span(db, tables, read.calendar, study, warnings)
    warnings.add(Harm.WRONG_ADOPTERS, renaming_warnings(db, read.calendar, span, read.item))
    warnings.add(Harm.WRONG_LEVEL, earlier_holder_warnings(db, read.calendar, span, read.item))
    warnings.add(Harm.WRONG_FEATURES, charge_warnings(tables["adoptions"], read.item))
    return span


def _settle_entities(db: Connection, study: IngestSettings, read: _Input, span: Span, warnings: Warnings) -> None:
    """Number them, and drop what lies after the last week."""
    tables = read.tables
    number_entities(db, tables, span.periods, study.at_risk_from)
    warnings.add(Harm.WRONG_ENTITIES, float_id_warnings(db))
    has_left = "profiles" in tables and "left" in tables["profiles"].source.layout.roles
    note_latest_news(db, span.periods, has_left, is_wanted=not span.is_given)
    for name in span.logs:
        tables[name].drop("after the last week", f"week > {span.periods}")

    if "profiles" in tables:
        absent = "entity NOT IN (SELECT raw FROM profiles_entity JOIN entities USING (id))"
        tables["profiles"].drop("has no dated record yet", f"{absent} AND week IS NULL")
        tables["profiles"].drop("joins after the last week", absent)
        warnings.add(Harm.WRONG_ENTITIES, unprofiled_entity_warnings(db))
    if read.item is None:  # otherwise `choose_item` has looked at the one that matters
        warnings.add(Harm.WRONG_ADOPTERS, item_spelling_warnings(db))
    if "item_profiles" in tables:
        warnings.add(Harm.WRONG_FEATURES, unprofiled_item_warnings(db))


def _write_tables(db: Connection, read: _Input, periods: int, folder: Path) -> None:
    rejected = chain.from_iterable(table.rejected() for table in read.tables.values())
    write_csv(folder / "rejected.csv", ["file", "row", "value", "reason", "remedy", "cells"], rejected)
    digests = write_clean_tables(
        db, read.tables, read.item, read.attributes, read.item_attributes, read.calendar, periods, folder
    )
    write_json(folder / "weeks.json", digests)
    write_labels(db, folder / "labels.parquet")


def _summary(
    db: Connection,
    study: IngestSettings,
    read: _Input,
    span: Span,
    openness: Openness,
    warnings: Warnings,
    inputs: Mapping[str, str],
) -> Summary:
    """Once the clean tables are written. `inputs` has each file's SHA-256."""
    adopters, logs = count_adopters(db, read.item, span.periods), span.logs
    adopter_warnings(adopters, read.item, read.tables.keys() <= {"adoptions", "item_profiles"}, warnings)
    settings = study.to_json()
    settings["tables"] = {name: keys | {"base": None, "path": None} for name, keys in settings["tables"].items()}
    first, last = min(log.first_time for log in logs.values()), max(log.last_time for log in logs.values())
    return Summary(
        simulated=study.simulated,
        item=read.item,
        directed=study.directed,
        start=str(read.calendar.start) if read.calendar.start else None,
        period=read.calendar.period,
        periods=span.periods,
        last_week=span.last_week,
        first_tie_week=min(1, logs["interactions"].first_week) if "interactions" in logs else None,
        span=(str(first), str(last)),
        entities=one(db, "SELECT count(*) FROM entities")[0],
        other_items=adopters.other_items,
        adopters_before_week_1=adopters.before_week_1,
        adopters_on_joining=adopters.on_joining,
        adopters_per_week=adopters.per_week,
        attributes=tuple(Attribute(attribute.name, attribute.kind) for attribute in read.attributes),
        tables={table: read.tables[table].summary() for table in study.tables},
        warnings=warnings.in_order(),
        settings=settings,
        inputs=inputs,
        item_attributes=tuple(Attribute(attribute.name, attribute.kind) for attribute in read.item_attributes),
        hindsight=warnings.of(Harm.KNOWS_THE_FUTURE),
        logs_begin={name: str(log.first_time) for name, log in logs.items()},
        openness=openness.weeks,
        weekdays=openness.weekdays,
    )


def _publish(made: Path, target: Path) -> None:
    target.mkdir(parents=True, exist_ok=True)
    for name in _WRITTEN:
        if not ((target / name).is_file() and filecmp.cmp(made / name, target / name, shallow=False)):
            (made / name).replace(target / name)
