"""The readers of the three logs: adoptions, interactions and activity."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from uptake._errors import UptakeError, shown
from uptake.ingest.calendar import Calendar
from uptake.ingest.checks import rows_times as times_meaning
from uptake.ingest.checks import unused_columns as adoptions_meaning
from uptake.ingest.checks import unused_columns_interactions as interactions_meaning
from uptake.ingest.checks.rows import leave_out_rows
from uptake.ingest.parsing import values as numbers
from uptake.ingest.parsing import values_ids as ids
from uptake.ingest.parsing.source_derived import INCOMING, OUTGOING
from uptake.ingest.parsing.staged_table import Staging
from uptake.ingest.parsing.times import Times, seconds_start
from uptake.ingest.settings import IngestSettings
from uptake.ingest.sql import literal
from uptake.ingest.summary import Kind


@dataclass(frozen=True)
class Attribute:
    name: str
    kind: Kind  # number or category in the profiles; total or latest in the activity
    sql: str  # its column in the staged table


def week_of(staging: Staging, times: Times, calendar: Calendar, value: str = "time") -> str:
    """SQL for a row's week, once it is sure that this table counts time as the adoptions do."""
    if times.format == "empty":
        return "NULL::INT"
    if times.numbered != (calendar.start is None):
        own, other = ("week numbers", "dates") if times.numbered else ("dates", "week numbers")
        raise UptakeError(
            f"{staging.source.name}: the {staging.source.table} have {own} but the adoptions have {other}; "
            "use one kind of time in all tables, or set `time_format`."
        )
    if times.format == "seconds" and calendar.start != seconds_start(staging.source.spec):
        raise UptakeError(
            f"{staging.source.name}: the {staging.source.table} count seconds but the adoptions have dates; "
            "set `start` to the time at which the count is 0."
        )
    return calendar.week(value)


def _add_time(staging: Staging, blank: str = "false") -> Times:
    times_meaning.refuse_what_is_no_time(staging)
    times = staging.add_time("time", blank)
    staging.source.warnings += times_meaning.warnings_of(staging, times)
    return times


def attribute_columns(staging: Staging, taken: Collection[int] = ()) -> list[int]:
    """The columns with a name and no role, less those that the config ignores."""
    source, names = staging.source, staging.source.layout.names
    ignored = source.ignored
    chosen: list[int] = []
    for i in source.layout.others:
        if re.fullmatch(r"|Unnamed: \d+|__index_level_\d+__", names[i]):
            if any(staging.ask(f"SELECT 1 FROM cells WHERE c{i} <> '' LIMIT 1")):
                source.warnings.append(f"{source.name}: column {i + 1} has no name and was left out.")
        elif i not in ignored and i not in taken:
            if any(names[i].casefold() == names[j].casefold() for j in chosen):
                raise UptakeError(f"{source.name}: two columns are called {shown(names[i])}; rename or remove one.")
            chosen.append(i)
    return chosen


def _code(text: str) -> str:
    """SQL for a code without the zeros that saving adds: 99.0 is 99, and a date's midnight is that date."""
    return rf"regexp_replace(lower(trim({text})), '[ t]00:00(:00)?(\.0+)?(z|\+00(:00)?)?$|[.,]0+$', '')"


def read_adoptions(staging: Staging, study: IngestSettings) -> Times:
    """Stage entity, item and time. Returns how times were read."""
    db, source = staging.db, staging.source
    cell = source.cell("time")
    codes = ", ".join(_code(literal(code)) for code in ["never", *source.spec["never"]])
    never = f"{numbers.missing(cell)} OR {_code(cell)} IN ({codes})"
    leave_out_rows(staging)
    staging.add_id("entity")
    times = _add_time(staging, never)
    if "item" in source.layout.roles:
        staging.values["item"] = source.cell("item")
        staging.check("time IS NOT NULL AND coalesce(clean_id(item), '') = ''", source.cell("item"), "is empty")
    else:
        staging.values["item"] = literal("the item")
    unused = adoptions_meaning.unused_columns(staging, never)
    staging.store("entity, item, time")
    staging.drop("never adopted", "time IS NULL")
    ids.map_ids(db, "adoptions_item", ids.ids_in("adoptions", "item"))
    db.execute("UPDATE adoptions SET item = id FROM adoptions_item WHERE raw = item AND id <> item")
    if not staging.kept:
        staging.refuse_if_all_left_out()
        raise UptakeError(f"{source.name}: no row has an adoption time; the adoptions need at least one.")
    source.warnings += adoptions_meaning.warnings_of(staging, unused, times, study)
    return times


def read_interactions(staging: Staging, calendar: Calendar) -> None:
    """Stream source, target, week and any weight. A fixed network is all in week 0."""
    source, roles = staging.source, staging.source.layout.roles
    leave_out_rows(staging)
    staging.add_id("source")
    staging.add_id("target")
    week = week_of(staging, _add_time(staging), calendar) if "time" in roles else "0"
    if "direction" in roles:
        cell = source.cell("direction")
        unknown = f"regexp_full_match(lower({cell}), '{INCOMING}|{OUTGOING}') IS NOT TRUE"
        staging.check(unknown, cell, "is no direction such as in, out, incoming or outgoing")
    weighted = "weight" in roles and _add_weight(staging)
    source.warnings += interactions_meaning.warnings_of(staging)
    staging.store_log(week, ["weight"] if weighted else [])


def _add_weight(staging: Staging) -> bool:
    """Returns whether the rows have weights."""
    source = staging.source
    at, cell, empty_weight = source.layout.roles["weight"], source.cell("weight"), source.spec.empty_weight
    empty, remedy = numbers.missing(cell), "correct it, leave weights out with `weight: null`"
    if empty_weight is None:
        known = any(value.lower() not in numbers.MISSING for value in source.layout.values(at))
        if not known and not any(staging.ask(f"SELECT 1 FROM cells WHERE NOT {empty} LIMIT 1")):
            source.warnings.append(
                f"{source.name}: the column {shown(source.layout.names[at])} is empty, so each row weighs 1; "
                "set `weight: null` under `interactions` to say so."
            )
            return False
        staging.check(
            f"CASE WHEN weight IS NULL OR isnan(weight) THEN {empty} END",
            cell, "is no weight", "give such rows one with `empty_weight`, leave weights out with `weight: null`",
        )  # fmt: skip
    staging.add_number("weight", cell, numbers.parser_for(staging, [at]), False, remedy)
    if empty_weight is not None:
        staging.values["weight"] = f"CASE WHEN {empty} THEN {empty_weight}::DOUBLE ELSE {staging.values['weight']} END"
    staging.check("weight < 0", cell, "is negative, which a weight cannot be", remedy)
    return True


def read_activity(staging: Staging, calendar: Calendar) -> list[Attribute]:
    """Stream entity, week and each column's values."""
    source = staging.source
    leave_out_rows(staging)
    staging.add_id("entity")
    week = week_of(staging, _add_time(staging), calendar)
    columns, latest = attribute_columns(staging), source.positions("latest")
    if not columns:
        raise UptakeError(f"{source.name}: the activity has no column beside entity and time; add a numeric one.")
    parser = numbers.parser_for(staging, columns)
    for i in columns:
        staging.add_number(f"a{i}", f"c{i}", parser, True, "correct it, list the column under `ignore`")
    staging.store_log(week, [f"a{i}" for i in columns], keep_time=bool(latest))
    return [Attribute(source.layout.names[i], "latest" if i in latest else "total", f"a{i}") for i in columns]
