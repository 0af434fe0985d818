"""Rows that the last run had and this one lacks, as with an export of only the latest weeks.

A few may go, as when a customer is erased. But once the history loses its start, earlier adopters are prospects again.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from uptake._errors import how_many, shown
from uptake.files.plain import read_json
from uptake.ingest.finding import Finding, Harm, Line, note, undecided
from uptake.ingest.sql import literal, one, parquet_file
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.rhythm import time_literal
from uptake.study.calendar import Calendar, parse_period

LOST = "lost.json"  # beside the cache's clean tables: how many entities' adoptions the history's start has lost in all
_REMEDY = (
    "uptake keeps no rows of earlier exports. To keep them, put every export into one folder and give that as the "
    "`path` of the `{}`; rows that two files share count once."
)
# The keys that must have stayed the same if two runs' times, or their entities and items, are to be compared.
_OF_TIMES = ("time", "time_format", "timezone", "written_in", "counts_from")
_OF_PAIRS = ("entity", "item", "id_case", "id_prefix", "split")
_FEW_FROM_THE_START = 2  # entities
_FEW_ENTITIES, _SMALL_SHARE = 10, 0.05  # a loss elsewhere is small if it is within either
_DAMAGED = (OSError, ValueError, KeyError, duckdb.Error)  # such results are about to be replaced


class _LastRun(NamedTuple):
    folder: Path
    summary: Mapping[str, Any]

    def has_read_alike(self, draft: Draft, table: str, keys: tuple[str, ...]) -> bool:
        then = self.summary.get("settings", {}).get("tables", {}).get(table)
        return bool(then) and all(then.get(key) == getattr(draft.tables[table].spec, key) for key in keys)

    @property
    def adoptions(self) -> str:
        """SQL for its first adoptions, each with the entity's `id`."""
        entities, adoptions = (parquet_file(self.folder / f"data/{name}.parquet") for name in ("entities", "adoptions"))
        ids = f"(SELECT entity AS id, file_row_number AS entity FROM {entities})"
        return f"(FROM {adoptions} JOIN {ids} USING (entity))"

    @property
    def calendar(self) -> Calendar:
        start = self.summary["start"]
        return Calendar(datetime.fromisoformat(start), *parse_period(self.summary["period"])) if start else Calendar()

    def beginning_of(self, log: str) -> Any:
        """The first time of a log, or its first week number."""
        first = self.summary["logs_begin"][log]
        return datetime.fromisoformat(first) if self.summary["start"] else int(first)


def _last_run(draft: Draft) -> _LastRun | None:
    """The last run, if there was one with real data whose times were of the same kind."""
    with suppress(*_DAMAGED):
        if draft.earlier and not draft.study.simulated:
            summary = read_json(draft.earlier / "data/summary.json")
            if not summary["simulated"] and bool(summary["start"]) == bool(draft.calendar.start):
                return _LastRun(draft.earlier, summary)
    return None


def _newly_lost(draft: Draft, last: _LastRun) -> int:
    """How many entities had adopted before today's first row. A row that `where` leaves out has not gone."""
    parsed, calendar = draft.parsed["adoptions"], last.calendar
    began = last.beginning_of("adoptions")
    if draft.span.logs["adoptions"].first_time <= began:
        return 0
    times = f"(SELECT {parsed.values['time']} AS time FROM {parsed.table.cells})"
    (begins,) = one(draft.db, f"SELECT min(time) FROM {times} WHERE time >= {time_literal(began)}")
    if begins == began:
        return 0

    def place_of(time: Any) -> str:
        week = calendar.week(time_literal(time))
        return f"({week}, {calendar.elapsed(time_literal(time), week)})"

    is_lost = f"(week, elapsed) >= {place_of(began)} AND (week, elapsed) < {place_of(begins)}"
    (entities,) = one(draft.db, f"SELECT count(DISTINCT id) FROM {last.adoptions} WHERE {is_lost}")
    return max(int(entities), 1)


def lost_from_the_start(draft: Draft) -> int:
    """What `LOST` is to hold. It adds up over the runs, so that a history cannot lose its start little by little."""
    last, lost = _last_run(draft), 0
    if not last or draft.tables["adoptions"].spec.shrinks or not last.has_read_alike(draft, "adoptions", _OF_TIMES):
        return 0
    with suppress(*_DAMAGED):
        if draft.span.logs["adoptions"].first_time < last.beginning_of("adoptions"):
            return 0  # the start is back
        lost += _newly_lost(draft, last)
        lost += int(read_json(last.folder / "cache/clean" / LOST))
    return lost


def _gather_the_gone(draft: Draft, last: _LastRun) -> bool:
    """Make the SQL table `gone`, with the last run's adoptions that no row has now. Returns whether there are any."""
    db, table = draft.db, draft.tables["adoptions"]
    roles = {"id": "entity", "item": "item"} if "item" in table.layout.roles else {"id": "entity"}
    db.execute(f"CREATE OR REPLACE TABLE gone AS FROM {last.adoptions} ANTI JOIN adoptions USING ({', '.join(roles)})")
    if not one(db, "FROM gone LIMIT 1"):
        return False

    # A row that the settings leave out or rename has not gone.
    def bare(text: str) -> str:
        return f"regexp_replace(clean_id({text}), '[.,]0$', '')"

    theirs = ", ".join(bare(table.cell(role)) for role in roles.values())
    ours = ", ".join(map(bare, roles))
    db.execute(f"DELETE FROM gone WHERE [{ours}] IN (SELECT [{theirs}] FROM {table.cells})")
    if "item" in roles:  # nor has one that the last run alone renamed
        rename = table.spec.rename or {}
        for old, new in (last.summary["settings"]["tables"]["adoptions"].get("rename") or {}).items():
            if rename.get(old) != new:
                db.execute(f"DELETE FROM gone WHERE item = {literal(new)}")
    return bool(one(db, "FROM gone LIMIT 1"))


class _Loss(NamedTuple):
    sentence: str = ""
    rows: int = 0
    is_much: bool = False  # of the history, of its first week, or of the study's item


def _loss(draft: Draft, last: _LastRun) -> _Loss:
    has_same_items = last.summary["settings"].get("item_level") == draft.study.item_level
    if (
        not has_same_items
        or not last.has_read_alike(draft, "adoptions", _OF_PAIRS)
        or not _gather_the_gone(draft, last)
    ):
        return _Loss()
    db = draft.db
    (first_week,) = one(db, f"SELECT greatest(min(week), 1) FROM {last.adoptions}")
    is_of_item = "false" if draft.item is None else f"item = {literal(draft.item)}"
    counts = f"count(*), count(*) FILTER ({is_of_item}), count(*) FILTER (week <= {first_week})"
    all_rows, all_of_item, all_of_first_week = one(db, f"SELECT {counts} FROM {last.adoptions}")
    rows, of_item, of_first_week = one(db, f"SELECT {counts} FROM gone")
    entities, (_, entity, item) = one(db, "SELECT count(DISTINCT id), min((week, id, item)) FROM gone")
    what = how_many(rows, "adoption")
    if of_item:
        what = f"{how_many(of_item, 'adoption')} of {shown(draft.item)}"
        what += f" and {rows - of_item:,} of other items" if rows > of_item else ""
    have = "has" if rows == 1 else "have"
    sentence = f"Since the last run, {what} {have} vanished, such as that of {shown(item)} by {shown(entity)}."
    is_much_of_item = of_item > max(_SMALL_SHARE * all_of_item, _FEW_ENTITIES)
    is_much_of_all = rows > _SMALL_SHARE * all_rows or of_first_week > all_of_first_week / 2
    return _Loss(sentence, rows, is_much_of_item or (is_much_of_all and entities > _FEW_ENTITIES))


def _of_adoptions(draft: Draft, last: _LastRun) -> Iterator[Finding]:
    loss = _Loss()
    with suppress(*_DAMAGED):
        loss = _loss(draft, last)
    seen, lost = loss.sentence, lost_from_the_start(draft)
    if lost > _FEW_FROM_THE_START:
        begins = draft.span.logs["adoptions"].first_time
        seen = f"The adoptions begin at {begins}, and have lost the earlier rows of {lost:,} entities. {seen}".strip()
    if loss.is_much or lost > _FEW_FROM_THE_START:
        seen += f" Those entities would be prospects again. {_REMEDY.format('adoptions')}"
        shrinking = Line(["adoptions"], "shrinks", True, "go on without them")
        yield undecided(Harm.WRONG_ADOPTERS, seen, shrinking, rows=loss.rows)
    elif seen:
        yield note(Harm.WRONG_ADOPTERS, f"{seen} Whoever is still there is a prospect again.", rows=loss.rows)


def _of_other_log(draft: Draft, last: _LastRun, name: str) -> Iterator[Finding]:
    if not last.has_read_alike(draft, name, (*_OF_TIMES, "where")):
        return
    with suppress(*_DAMAGED):
        begins, began = draft.span.logs[name].first_time, last.beginning_of(name)
        is_later = begins.date() > began.date() if draft.calendar.start else begins > began
        if is_later:
            seen = f"The {name} begin at {begins}, but in the last run at {began}, so their earlier rows have vanished."
            yield note(Harm.WRONG_FEATURES, f"{seen} {_REMEDY.format(name)}")


def in_study(draft: Draft) -> Iterator[Finding]:
    if not (last := _last_run(draft)):
        return
    found = [] if draft.tables["adoptions"].spec.shrinks else list(_of_adoptions(draft, last))
    for name in (name for name in draft.span.logs if name != "adoptions"):
        found += _of_other_log(draft, last, name)
    for finding in found:
        yield replace(finding, is_of_last_run=True)
