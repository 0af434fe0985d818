"""Ingest: a study's four tables in; clean tables and an account of every row out."""

import shutil
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from uptake._errors import UptakeError
from uptake.inputs import _entities, _ids, _logs, _numbers, _span, _times
from uptake.inputs._clean_tables import write_clean_tables
from uptake.inputs._logs import Attribute
from uptake.inputs._paths import files_of
from uptake.inputs._profiles import read_profiles
from uptake.inputs._sql import Connection, connect, literal, one
from uptake.inputs._staging import Staging, stage
from uptake.inputs.memory import ingest_memory
from uptake.inputs.settings import IngestSettings
from uptake.inputs.summary import Summary
from uptake.store.files import sha256, write_csv, write_json
from uptake.store.folder import CLEAN_TABLES

_SCRATCH = ".ingest-"


class Ingested(NamedTuple):
    summary: Summary
    notes: list[str]  # for the run to show: what was parsed, and what was kept
    readers: dict[str, str]  # per table, "direct" or "row by row"


def ingest(study: IngestSettings, target: Path, cache: Path, threads: int = 1) -> Ingested:
    """Write the clean tables into `target`, in which nothing changes unless all the input is accepted.

    Each file is replaced by a rename, so `cache`, where it is made, must be on the same file system.
    """
    cache.mkdir(parents=True, exist_ok=True)
    for left_by_a_killed_run in cache.glob(f"{_SCRATCH}*"):
        shutil.rmtree(left_by_a_killed_run, ignore_errors=True)
    files = sorted({file for spec in study.tables.values() for file in files_of(spec)})
    with tempfile.TemporaryDirectory(prefix=_SCRATCH, dir=cache) as name:
        scratch = Path(name)
        staged: dict[str, Staging] = {}
        try:
            with connect(scratch, threads, ingest_memory(files).database_mb) as db:
                summary = _clean(db, scratch, study, files, staged)
        except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
            raise OSError(str(error).splitlines()[0]) from error
        write_json(scratch / "summary.json", summary)
        target.mkdir(parents=True, exist_ok=True)
        for name in [*(f"{table}.parquet" for table in CLEAN_TABLES), "rejected.csv", "summary.json"]:
            (scratch / name).replace(target / name)
    return Ingested(Summary.from_json(summary), [], {table: staging.reader for table, staging in staged.items()})


def _clean(
    db: Connection, scratch: Path, study: IngestSettings, files: Sequence[Path], staged: dict[str, Staging]
) -> dict[str, Any]:
    for macros in (_ids, _numbers, _times):
        macros.define(db)
    specs = study.tables

    def read(table: str, reader: Any, *arguments: Any) -> Any:
        staged[table], result = stage(db, scratch, table, specs[table], lambda staging: reader(staging, *arguments))
        if not one(db, f"FROM {table} LIMIT 1"):
            raise UptakeError(f"{staged[table].source.name}: the {table} have no rows; export the file again.")
        return result

    times, item = read("adoptions", _logs.read_adoptions, study.item)
    calendar = _span.calendar_for(db, study, times, item)
    db.execute(
        f"""CREATE OR REPLACE TABLE adoptions AS
        SELECT *, {calendar.week("time")} AS week, time AS earliest, time AS latest FROM adoptions"""
    )
    attributes: list[Attribute] = []
    if "profiles" in specs:
        attributes += read("profiles", read_profiles, calendar, staged["adoptions"].source)
    read("interactions", _logs.read_interactions, calendar)
    if "activity" in specs:
        fixed = {attribute.name for attribute in attributes}
        for each in read("activity", _logs.read_activity, calendar):
            attributes.append(replace(each, name=f"{each.name} (activity)") if each.name in fixed else each)
    rejected = chain.from_iterable(staging.rejected() for staging in staged.values() if staging.bad)
    write_csv(scratch / "rejected.csv", ["file", "row", "value", "reason", "remedy", "cells"], rejected)

    warnings = [warning for staging in staged.values() for warning in staging.source.warnings]
    warnings += [
        f"{s.bad:,} bad rows of the {t} were skipped; see data/rejected.csv." for t, s in staged.items() if s.bad
    ]
    _entities.map_all_ids(db, staged)
    spans = _span.spans_of(db, staged)
    periods = _span.settle_periods(db, staged, calendar, study.periods, warnings)
    _entities.number_entities(db, periods, fixed="interactions" not in spans)
    warnings += _entities.id_warnings(db)
    for table in spans:
        staged[table].drop("after the last week", f"week > {periods}")
    if "profiles" in staged:
        present = "SELECT raw FROM profiles_entity JOIN entities USING (id)"
        staged["profiles"].drop("joins after the last week", f"entity NOT IN ({present})")
        warnings += _entities.profile_warnings(db)
    with ThreadPoolExecutor(1) as aside:
        hashes = aside.map(sha256, files)
        write_clean_tables(db, staged, item, attributes, periods, scratch)
    first_tie = min(1, spans["interactions"][2]) if "interactions" in spans else None
    return {
        "simulated": study.simulated,
        "item": item,
        "directed": study.directed,
        "start": str(calendar.start) if calendar.start else None,
        "period": calendar.period,
        "periods": periods,
        "last_week": min(periods, max(span[3] for span in spans.values())),
        "first_tie_week": first_tie,
        "span": [str(min(span[0] for span in spans.values())), str(max(span[1] for span in spans.values()))],
        **_adoption_counts(db, item, periods, warnings),
        "attributes": [{"name": a.name, "kind": a.kind} for a in attributes],
        "tables": {table: staged[table].account() for table in specs},
        "warnings": warnings,
        "settings": {
            **study.to_json(),
            "tables": {t: {**spec, "base": None, "path": None} for t, spec in specs.items()},
        },
        "inputs": dict(zip(map(str, files), hashes, strict=True)),
    }


def _adoption_counts(db: Connection, item: str, periods: int, warnings: list[str]) -> dict[str, Any]:
    adopters = f"firsts JOIN entities ON idx = entity WHERE item = {literal(item)}"
    weekly = dict(db.execute(f"SELECT greatest(week, 0), count(*) FROM {adopters} GROUP BY ALL").fetchall())
    (on_joining,) = one(db, f"SELECT count(*) FROM {adopters} AND week = joined AND week > 0")
    if on_joining:
        warnings.append(
            f"{on_joining:,} entities adopt in the week they join: they exert power but are never predicted."
        )
    if empty := sum(week not in weekly for week in range(3, periods + 1)):
        warnings.append(f"{empty} of the {periods - 2} evaluation weeks have no adopter, and so no AUC.")
    return {
        "entities": one(db, "SELECT count(*) FROM entities")[0],
        "other_items": one(db, f"SELECT count(DISTINCT item) FROM firsts WHERE item <> {literal(item)}")[0],
        "adopters_before_week_1": weekly.get(0, 0),
        "adopters_on_joining": on_joining,
        "adopters_per_week": [weekly.get(week, 0) for week in range(1, periods + 1)],
    }
