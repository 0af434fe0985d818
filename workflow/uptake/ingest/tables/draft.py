"""A study's tables as they are read under one set of settings. The findings look at it, and it is then written.

Beside each table's own SQL tables, which `parsing.py` describes, a draft has
- `adoptions`, with each row's id, item, time, week and label,
- `profiles`, with each row's id, the `week` of joining, the week that it is `left_in`, and its attributes, and
- `mentions`, with each `id` of each `role` in each table, its `origin`, and its first `week` and
  `moment`, unless it has no date.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from uptake._errors import UptakeError
from uptake.ingest.sql import Connection, literal
from uptake.ingest.tables.cells import LOGS, Table
from uptake.ingest.tables.gaps import Openness, settle_openness
from uptake.ingest.tables.numbering import Numbered, moment_sql, refuse_unshared_ids
from uptake.ingest.tables.overlaps import drop_overlaps, file_column
from uptake.ingest.tables.parsing import Parsed, ParsedAttribute
from uptake.ingest.tables.plans import lay_out_plans, read_plans
from uptake.ingest.tables.reading import (
    item_under_study,
    read_activity,
    read_adoptions,
    read_interactions,
    read_item_profiles,
    read_profiles,
)
from uptake.ingest.tables.rhythm import time_literal
from uptake.ingest.tables.span import Span, calendar_for, settle_span
from uptake.ingest.tables.times import seconds_start
from uptake.study.calendar import Calendar
from uptake.study.closures import closed_days
from uptake.study.settings import IngestSettings


def dated_adoptions(table: Table, calendar: Calendar, only_item: str | None) -> str:
    """SQL for the id, item, time and label of each row that has been read.

    Whoever first shows up with a renewal has held the item since before the logs begin.
    """
    item, time = "item" if "item" in table.layout.roles else literal(only_item), "r.time"
    if table.spec.renewals:
        history = time_literal(calendar.begins(0) if calendar.start else 0)
        begun = "min(r.time) FILTER (NOT renewals) OVER (PARTITION BY id, item)"
        time = f"CASE WHEN renewals AND (r.time >= {begun}) IS NOT TRUE THEN least(r.time, {history}) ELSE r.time END"
    rows = "adoptions_rows r JOIN adoptions_entity ON code = entity"
    return f"(SELECT id, {item} AS item, {time} AS time, label FROM {rows})"


class Draft:
    """`study` has the settings in force, and `given` those of the config alone.

    `earlier` is the study's folder of results, if it may have some. The logs of the draft `before`
    this one are kept unless their settings have changed, since they take long to parse.
    """

    def __init__(
        self,
        study: IngestSettings,
        given: IngestSettings,
        tables: Mapping[str, Table],
        earlier: Path | None = None,
        before: "Draft | None" = None,
    ) -> None:
        self.study, self.given, self.earlier = study, given, earlier
        # The plans stand apart. They name no entity, and say nothing of when the study ends.
        self.tables = {name: table for name, table in tables.items() if name != "plans"}
        adoptions = tables["adoptions"]
        self.db: Connection = adoptions.db
        kept = before.parsed["adoptions"] if before and before.tables["adoptions"].spec == adoptions.spec else None
        self.parsed: dict[str, Parsed] = {"adoptions": kept or read_adoptions(adoptions, bool(study.item_level))}
        if "item_profiles" in tables:
            self.parsed["item_profiles"] = read_item_profiles(tables["item_profiles"], adoptions)
        self.item = item_under_study(adoptions, study.item, "item_profiles" in tables)
        self.calendar: Calendar = calendar_for(self.parsed["adoptions"], study, self.item)
        self.plans = read_plans(tables["plans"], adoptions, self.item) if "plans" in tables else None
        if "profiles" in tables:
            self.parsed["profiles"] = read_profiles(tables["profiles"], adoptions)
        for name in (name for name in LOGS if name in tables):
            self.parsed[name] = self._log(tables[name], before)
        rows = dated_adoptions(adoptions, self.calendar, self.item)
        self.db.execute(
            f"CREATE OR REPLACE TABLE adoptions AS SELECT *, {self.calendar.week('time')} AS week FROM {rows}"
        )
        self._gather_mentions()

    def _log(self, table: Table, before: "Draft | None") -> Parsed:
        has_files = bool(file_column(table))
        if (
            before
            and before.tables[table.name].spec == table.spec
            and not (has_files and before.calendar != self.calendar)
        ):
            return before.parsed[table.name]
        parsed = read_interactions(table) if table.name == "interactions" else read_activity(table)
        if has_files:
            self.week_of(parsed)
            drop_overlaps(parsed, self.calendar)
        return parsed

    def week_of(self, parsed: Parsed, role: str = "time", time: str = "time") -> str:
        """SQL for the week of a role's time, once it is sure that this table counts time as the adoptions do."""
        kind, table = parsed.formats.get(role, "empty"), parsed.table
        if kind == "empty":
            return "NULL::INT"
        if (kind == "weeks") != (self.calendar.start is None):
            here, in_adoptions = ("week numbers", "dates") if kind == "weeks" else ("dates", "week numbers")
            raise UptakeError(
                f"{table.origin}: the {table.name} have {here} but the adoptions have {in_adoptions}; "
                "use one kind of time in all tables, or set `time_format`."
            )
        if kind == "seconds" and self.calendar.start != seconds_start(table.spec):
            raise UptakeError(
                f"{table.origin}: the {table.name} count seconds but the adoptions have dates; "
                "set `start` to the time at which the count is 0."
            )
        return self.calendar.week(time)

    def _when(self, parsed: Parsed, role: str = "time") -> str:
        """SQL for the week and the moment of a role's time."""
        is_dated = parsed.formats.get(role, "empty") != "empty"
        return f"{self.week_of(parsed, role)}, {moment_sql(self.calendar, 'time') if is_dated else 'NULL'}"

    def _gather_mentions(self) -> None:
        selects = [
            f"""SELECT 'adoptions' AS origin, 'entity' AS role, id, min(week) AS week,
                {moment_sql(self.calendar, "min(time)")} AS moment FROM adoptions GROUP BY id"""
        ]
        if profiles := self.parsed.get("profiles"):
            joined, left = self.week_of(profiles, "joined"), self.week_of(profiles, "left", "leaving")
            self.db.execute(
                f"""CREATE OR REPLACE VIEW profiles AS SELECT *, {joined} AS week, {left} AS left_in
                FROM profiles_rows JOIN (SELECT code AS entity, id FROM profiles_entity) USING (entity)"""
            )
            selects.append(f"SELECT 'profiles', 'entity', id, {self._when(profiles, 'joined')} FROM profiles")
        for log in (self.parsed[name] for name in LOGS if name in self.parsed):
            selects += [
                f"SELECT '{log.name}', '{role}', id, {self._when(log)} FROM {log.name}_{role}" for role in log.id_roles
            ]
        self.db.execute(f"CREATE OR REPLACE TABLE mentions AS {' UNION ALL '.join(selects)}")

    def number(self) -> None:
        """Settle when the study ends and who is in it. This also makes the SQL tables that `Numbered` describes."""
        refuse_unshared_ids(self.db, self.tables)
        self.span: Span = settle_span(self.db, self.parsed, self.calendar, self.study)
        self.openness: Openness = settle_openness(self.db, self.span, self.calendar, closed_days(self.study.closed))
        if self.plans:
            self.week_of(self.plans)
            lay_out_plans(self.plans, self.calendar, self.span.periods, bool(self.study.item_level))
        waits = self.study.at_risk_from == "first-record"
        self.numbered = Numbered(self.parsed, self.item, self.calendar, self.span, waits)

    @cached_property
    def attributes(self) -> list[ParsedAttribute]:
        """Those of the profiles, and then those of the activity."""
        fixed, weekly = (
            self.parsed[name].attributes if name in self.parsed else [] for name in ("profiles", "activity")
        )
        taken = {attribute.name for attribute in fixed}
        return [
            *fixed,
            *(replace(each, name=f"{each.name} (activity)") if each.name in taken else each for each in weekly),
        ]
