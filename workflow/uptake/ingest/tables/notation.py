"""Settle how a table's times and numbers are written, from its cells and its settings."""

import re
from collections.abc import Sequence
from typing import Any

import duckdb

from uptake._errors import UptakeError, shown
from uptake.ingest.sql import column, literal, one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.times import (
    DATE_ORDERS,
    Times,
    in_zone,
    middle_number,
    numeric_formats,
    numeric_time,
    seconds_start,
    time_number,
    written_time,
)
from uptake.ingest.tables.values import number_shape

_THREE_NUMBERS = r"^[A-Za-z, ]*(\d\d?)[-./] ?(\d\d?)[-./] ?(\d{4}|\d\d)"
_SAMPLE = 5000  # values that tell how times are written


def times_for(table: Table, role: str, blank: str) -> Times:
    """Work out how to read a column. `blank` is SQL for the values that mean "no time"."""
    cell, spec = table.cell(role), table.spec
    given, zone = spec.time_format, spec.written_in

    def stamps(sql: str, description: str) -> Times:
        return Times(in_zone(f"({sql})::TIMESTAMP", spec.timezone, zone), description)

    what = f"the {table.name} column {shown(table.layout.names[table.layout.roles[role]])}"
    sample = _first(table, f"trim({cell})", f"{cell} <> '' AND NOT ({blank})")
    pattern = given if given and "%" in given else None
    if pattern:
        try:
            one(table.db, f"SELECT try_strptime('', {literal(pattern)})")
        except duckdb.InvalidInputException:
            raise UptakeError(
                f"`time_format` {shown(pattern)} is no valid pattern; write one like '%d/%m/%Y'."
            ) from None
        parsed = f"try_strptime(trim({cell}), {literal(pattern)})::TIMESTAMP"
        if any(_first(table, f"{parsed} IS NOT NULL", f"{cell} <> ''")):
            return stamps(in_zone(parsed, zone) if "%z" in pattern.lower() else parsed, pattern)
        # The study's pattern may be meant for another table. It still says which of day and month comes first.
        given = {"%d": "day-first", "%m": "month-first"}.get(pattern[:2])
    if (middle := middle_number(sample)) is not None:
        if given == "seconds":
            later = f"TIMESTAMP '{seconds_start(spec)}' + to_seconds({time_number(cell)})"
            return Times(f"CASE WHEN abs({time_number(cell)}) < 1e11 THEN {later} END", given)
        kinds = numeric_formats(middle, given)
        if not kinds:
            raise UptakeError(
                f"{table.origin}: values such as {shown(sample[0])} in {what} are no known kind of time; set "
                "`time_format` to weeks, years, seconds, unix, unix-ms, spreadsheet or a pattern such as '%Y%m'."
            )
        sql = numeric_time(cell, kinds[0], zone)
        return Times(sql, "weeks") if kinds[0] == "weeks" else stamps(sql, kinds[0])
    order = given if given in DATE_ORDERS else None
    if not any(re.match(r"[A-Za-z, ]*\d\d?[-./] ?\d\d?[-./]", value) for value in sample):
        return stamps(written_time(cell, order, zone), "dates" if sample else "empty")
    order = order or _settle_order(table, cell, what)
    return stamps(written_time(cell, order, zone), f"{order} dates")


def _first(table: Table, value: str, condition: str) -> list[Any]:
    """The value in the table's first rows that meet a condition."""
    return column(table.db, f"SELECT {value} FROM {table.cells} WHERE ragged IS NULL AND {condition} LIMIT {_SAMPLE}")


def _settle_order(table: Table, cell: str, what: str) -> str:
    """Whether dates such as 03/04/2024 put the day or the month first, from the whole column."""
    dates = f"""SELECT piece, line, x, f.a::INT AS a, f.b::INT AS b, f.c::INT AS c
        FROM (SELECT piece, line, {cell} AS x, regexp_extract(x, '{_THREE_NUMBERS}', ['a', 'b', 'c']) AS f
            FROM {table.cells})
        WHERE f.a <> ''"""
    day_first, month_first, differing, may_begin_with_year = one(
        table.db,
        f"""SELECT min((piece, line, x)) FILTER (a > 12 AND b <= 12),
            min((piece, line, x)) FILTER (b > 12 AND a <= 12),
            min((piece, line, x)) FILTER (a <> b),
            max(b) <= 12 AND max(c) <= 31 AND count(DISTINCT a) < count(DISTINCT c)
        FROM ({dates})""",
    )
    if not differing or (bool(day_first) != bool(month_first) and not may_begin_with_year):
        return "month-first" if month_first else "day-first"
    *place, value = month_first if day_first and month_first else differing
    file, row = table.place(*place)
    if day_first and month_first:
        other_file, other_row = table.place(*day_first[:2])
        where = f"row {other_row}" if other_file == file else f"{other_file}, row {other_row},"
        cause = f"puts the month first but {shown(day_first[2])} in {where} puts the day first; write all dates one way"
    else:
        cause = (
            "can be read in more than one order, and no other date settles it; "
            "set `time_format` to day-first, month-first or a pattern such as '%d/%m/%Y'"
        )
    raise UptakeError(f"{file}, row {row}: the date {shown(value)} in {what} {cause}.")


def number_parser(table: Table, columns: Sequence[int]) -> str:
    """The macro that reads these columns. A table has one decimal mark, so any of them may settle it."""
    given = table.spec.decimal
    if given or not columns:
        return "number_comma" if given == "," and not table.parts[0].typed else "number_point"
    # Where commas separate the cells, or numbers are stored as numbers, 1.234 has a decimal point.
    point_is_usual = all(part.typed or part.separator == "," for part in table.parts)
    cells = [f"c{i}" for i in columns]
    if point_is_usual and not table.has_row(" OR ".join(f"contains({cell}, ',')" for cell in cells)):
        return "number_point"
    point, comma, either = one(
        table.db,
        f"""SELECT count(*) FILTER (p AND NOT c), count(*) FILTER (c AND NOT p),
            min((piece, line, x)) FILTER (p AND c AND ({not point_is_usual} OR contains(x, ',')))
        FROM (SELECT *, regexp_full_match(bare(x), {number_shape(".")}) AS p,
                regexp_full_match(bare(x), {number_shape(",")}) AS c
            FROM (SELECT piece, line, unnest([{", ".join(cells)}]) AS x FROM {table.cells} WHERE ragged IS NULL)
            WHERE (contains(x, '.') OR contains(x, ',')) AND regexp_matches(x, '\\d'))""",
    )
    if either and not point and not comma:
        file, row = table.place(*either[:2])
        raise UptakeError(
            f"{file}, row {row}: {shown(either[2])} can be read with a decimal point or a decimal "
            'comma, and no other value settles it; set `decimal: "."` or `decimal: ","`.'
        )
    if either and point and comma and table.spec.on_bad_rows == "skip":
        raise UptakeError(
            f"{table.origin}: some numbers have a decimal point and some a decimal comma, so {shown(either[2])} "
            "can be read both ways; set `decimal`."
        )
    return "number_comma" if comma > point else "number_point"
