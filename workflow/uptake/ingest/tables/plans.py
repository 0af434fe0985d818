"""Read what is planned for each item, and lay it out by week.

The SQL table `plans` has week, item, name and value. A name is that of a column of numbers, "column: value" for each
value of a column of categories, or UNAVAILABLE for the share of the week in which the item is off sale. A value of 0
has no row, except under `latest`, where no row means that the last value holds.
"""

from datetime import timedelta

import pyarrow as pa

from uptake._errors import UptakeError, shown
from uptake.ingest.formats.layout import plain
from uptake.ingest.formats.text import missing
from uptake.ingest.sql import literal, one
from uptake.ingest.tables.attributes import add_attributes, attribute_columns
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.filters import NO, YES, among
from uptake.ingest.tables.notation import times_for
from uptake.ingest.tables.parsing import Parsed
from uptake.ingest.tables.reading import rename_items
from uptake.ingest.tables.rhythm import time_literal
from uptake.study import limits
from uptake.study.calendar import Calendar
from uptake.study.summary import UNAVAILABLE

_SCHEMA = pa.schema({"week": pa.int32(), "item": pa.string(), "name": pa.string(), "value": pa.float64()})
_NO, _YES = [*NO, "no"], [*YES, "yes", "x"]


def _available_column(table: Table) -> int | None:
    ignored = table.positions("ignore", table.spec.ignore)
    return next(
        (i for i in table.layout.others if plain(table.layout.names[i]) == "available" and i not in ignored), None
    )


def read_plans(table: Table, adoptions: Table, only_item: str | None) -> Parsed:
    """The rows get item, time, until, `is_off` and each attribute. In a study of one item they need not name it."""
    parsed, roles, available = Parsed(table), table.layout.roles, _available_column(table)
    if "item" in roles:
        parsed.values["item"] = f"clean_id({table.cell('item')})"
        parsed.check("coalesce(item, '') = ''", roles["item"], "is empty", "fill it in")
    elif "item" in adoptions.layout.roles:
        raise UptakeError(f"{table.origin}: no column is plainly the `item`; name it with `item:` under `plans`.")
    parsed.add_time("time", times_for(table, "time", "false"), "false")
    blank = missing(table.cell("until")) if "until" in roles else "true"
    has_ends = "until" in roles and table.has_row(f"NOT {blank}")
    if has_ends:
        parsed.add_time("until", times_for(table, "until", blank), blank)
        if (parsed.formats["until"] == "weeks") != (parsed.formats["time"] == "weeks"):
            raise UptakeError(f"{table.origin}: give `time` and `until` both as dates, or both as week numbers.")
        parsed.check('"until" < time', roles["until"], "is before the row's time")
    if available is not None:
        parsed.check(f"NOT {among(f'c{available}', [*_YES, *_NO, ''])}", available, "is neither true nor false")
    columns = [i for i in attribute_columns(table) if i != available and i not in table.where]
    if not columns and available is None:
        raise UptakeError(f"{table.origin}: the plans have no column beside item and time; add one such as `flyer`.")
    kept = [
        "item" if "item" in roles else f"{literal(only_item)} AS item",
        "time",
        '"until"' if has_ends else 'CASE WHEN false THEN time END AS "until"',
        f"{'false' if available is None else among(f'c{available}', _NO)} AS is_off",
    ]
    parsed.parse([*kept, *add_attributes(parsed, columns)])
    parsed.refuse_if_empty()
    parsed.drop_float_endings("plans_rows", "item")
    rename_items(parsed, adoptions)
    numbers = {each.column for each in parsed.attributes if each.kind == "number"}
    for i in table.positions("latest", table.spec.latest) - numbers:
        raise UptakeError(f"{table.origin}: `latest` lists {shown(table.layout.names[i])}, which holds no numbers.")
    return parsed


def latest_names(parsed: Parsed) -> list[str]:
    """Of the numbers that keep their last value."""
    columns = parsed.table.positions("latest", parsed.table.spec.latest)
    return [each.name for each in parsed.attributes if each.column in columns]


def _weeks(calendar: Calendar, last: int) -> str:
    """SQL for each row's weeks from 0 to the last, with the `share` of each that it covers. Week 0 is all history."""
    if calendar.start is None:
        weeks = f'range(greatest(time, 0), least(greatest(coalesce("until", time), 0), {last}) + 1)'
        return f"(SELECT *, unnest({weeks})::INT AS week, 1.0 AS share FROM plans_rows)"
    # A date is the whole of its day.
    ends = """CASE WHEN "until" = date_trunc('day', "until") THEN "until" + INTERVAL 1 DAY ELSE "until" END"""
    limit = time_literal(calendar.begins(last + 1) - timedelta(microseconds=1))
    final = calendar.week(f"least(greatest(ends - INTERVAL 1 MICROSECOND, time), {limit})")
    weeks = f"range(greatest({calendar.week('time')}, 0), greatest({final}, 0) + 1)"
    passed = [f"greatest(least({calendar.elapsed(time, 'week')}, 1), 0)" for time in ("ends", "time")]
    return f"""(SELECT *, CASE WHEN ends IS NULL OR week = 0 THEN 1 ELSE {" - ".join(passed)} END AS share
        FROM (SELECT *, unnest({weeks})::INT AS week FROM (SELECT *, {ends} AS ends FROM plans_rows)))"""


def lay_out_plans(parsed: Parsed, calendar: Calendar, periods: int, has_levels: bool) -> None:
    """Make the SQL table `plans`. Rows of one item and week add up by the shares that they cover, up to the largest.

    With `has_levels`, an item of the study has the mean of those that belong to it, but for a `latest` number, which is
    then left out, since its mean would move with which items have a row.
    """
    latest, db, rows = latest_names(parsed), parsed.db, _weeks(calendar, periods + limits.HORIZON)
    cells = [f"({literal(UNAVAILABLE)}, is_off::DOUBLE)"]
    for each in parsed.attributes:
        name, value = literal(each.name), each.sql
        if each.kind == "category":  # a flag is a number, and "no" is no plan
            name = f"CASE WHEN {among(value, _YES)} THEN {name} ELSE {name} || ': ' || {value} END"
            value = f"(NOT {among(value, [*_NO, ''])})::DOUBLE"
        if not (has_levels and each.name in latest):
            cells.append(f"({name}, {value})")
    is_latest = f"name IN ({', '.join(map(literal, latest))})" if latest else "false"
    added = "least(greatest(list_sum(list_sort(list(value * share))), least(min(value), 0)), greatest(max(value), 0))"
    query = f"""SELECT week, item, name,
            CASE WHEN {is_latest} THEN arg_max(value, (time, value)) ELSE {added} END AS value
        FROM (SELECT week, item, time, share, cell[1] AS name, cell[2] AS value
            FROM (SELECT *, unnest([{", ".join(cells)}]) AS cell FROM {rows}))
        WHERE value IS NOT NULL AND ({is_latest} OR (value <> 0 AND week > 0)) GROUP BY week, item, name"""
    if has_levels:
        sizes = "(SELECT *, count(*) OVER (PARTITION BY level) AS size FROM item_levels)"
        query = f"""SELECT week, level AS item, name, list_sum(list_sort(list(value))) / any_value(size) AS value
            FROM ({query}) JOIN {sizes} USING (item) GROUP BY week, level, name"""
    db.execute(f"CREATE OR REPLACE TABLE plans AS {query}")


def planned_weeks(parsed: Parsed, calendar: Calendar) -> tuple[int, int]:
    """The first week that a row names, and the last."""
    last = calendar.week('coalesce("until", time)')
    first_week, last_week = one(parsed.db, f"SELECT min({calendar.week('time')}), max({last}) FROM plans_rows")
    return first_week, last_week


def clean_plans(parsed: Parsed | None) -> pa.Table:
    if not parsed:
        return _SCHEMA.empty_table()
    return (
        parsed.db.sql("SELECT week, item, name, round(value, 9) FROM plans ORDER BY ALL")
        .to_arrow_table()
        .rename_columns(_SCHEMA.names)
        .cast(_SCHEMA)
    )
