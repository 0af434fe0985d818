"""Settle how a table's times and numbers are written, from its cells and its settings."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import duckdb

from uptake._errors import UptakeError, shown
from uptake.ingest.parsing.segments import Segment
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.parsing.times import (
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
from uptake.ingest.parsing.values import number_shape
from uptake.ingest.sql import literal, one

_SAMPLE = 5000  # values that tell how times are written


def times_for(staged: StagedTable, role: str, blank: str) -> Times:
    """Work out how to read a column. `blank` is SQL for the values that mean "no time"."""
    source = staged.source
    cell, given, zone = source.cell(role), source.spec["time_format"], source.spec["written_in"]

    def stamps(sql: str, description: str) -> Times:
        return Times(in_zone(f"({sql})::TIMESTAMP", source.spec["timezone"], zone), description)

    what = f"the {source.table} column {shown(source.layout.names[source.layout.roles[role]])}"
    sample = _first(staged, f"trim({cell})", f"{cell} <> '' AND NOT ({blank})")
    pattern = given if given and "%" in given else None
    if pattern:
        try:
            one(staged.db, f"SELECT try_strptime('', {literal(pattern)})")
        except duckdb.InvalidInputException:
            raise UptakeError(
                f"`time_format` {shown(pattern)} is no valid pattern; write one like '%d/%m/%Y'."
            ) from None
        parsed = f"try_strptime(trim({cell}), {literal(pattern)})::TIMESTAMP"
        if any(_first(staged, f"{parsed} IS NOT NULL", f"{cell} <> ''")):
            return stamps(in_zone(parsed, zone) if "%z" in pattern.lower() else parsed, pattern)
        # The study's pattern may be meant for another table. It still says which of day and month comes first.
        given = {"%d": "day-first", "%m": "month-first"}.get(pattern[:2])
    if (middle := middle_number(sample)) is not None:
        if given == "seconds":
            later = f"TIMESTAMP '{seconds_start(source.spec)}' + to_seconds({time_number(cell)})"
            return Times(f"CASE WHEN abs({time_number(cell)}) < 1e11 THEN {later} END", given)
        kinds = numeric_formats(middle, given)
        if not kinds:
            raise UptakeError(
                f"{source.name}: values such as {shown(sample[0])} in {what} are no known kind of time; set "
                "`time_format` to weeks, years, seconds, unix, unix-ms, spreadsheet or a pattern such as '%Y%m'."
            )
        sql = numeric_time(cell, kinds[0], zone)
        return Times(sql, "weeks") if kinds[0] == "weeks" else stamps(sql, kinds[0])
    order = given if given in DATE_ORDERS else None
    if not any(re.match(r"[A-Za-z, ]*\d\d?[-./] ?\d\d?[-./]", value) for value in sample):
        return stamps(written_time(cell, order, zone), "dates" if sample else "empty")
    order = order or _settle_order(staged, cell, what)
    return stamps(written_time(cell, order, zone), f"{order} dates")


def _first(staged: StagedTable, value: str, condition: str) -> list[Any]:
    """The value in the table's first rows that meet a condition."""
    rows = staged.ask(f"SELECT {value} FROM cells WHERE {condition} LIMIT {_SAMPLE}")
    return [found for (found,) in islice(rows, _SAMPLE)]


def _settle_order(staged: StagedTable, cell: str, what: str) -> str:
    """Whether dates such as 03/04/2024 put the day or the month first, from the whole column."""
    found: dict[str, tuple[Segment, list[Any]]] = {}  # the first date of each kind
    firsts, seconds, thirds = set[int](), set[int](), set[int]()
    for segment, (*examples, a, b, c) in staged.answers(
        f"""SELECT min((part, line, x)) FILTER (a > 12 AND b <= 12), min((part, line, x)) FILTER (b > 12 AND a <= 12),
            min((part, line, x)) FILTER (a <> b), list(DISTINCT a), list(DISTINCT b), list(DISTINCT c)
        FROM (SELECT line, part, x, f.a::INT AS a, f.b::INT AS b, f.c::INT AS c FROM (
            SELECT line, part, {cell} AS x, regexp_extract({cell},
                '^[A-Za-z, ]*(\\d\\d?)[-./] ?(\\d\\d?)[-./] ?(\\d{{4}}|\\d\\d)', ['a', 'b', 'c']) AS f FROM cells
        ) WHERE f.a <> '')"""
    ):
        for kind, example in zip(("days", "months", "differing"), examples, strict=True):
            if example:
                found.setdefault(kind, (segment, example))
        for known, new in ((firsts, a), (seconds, b), (thirds, c)):
            known.update(new or ())
    days, months = "days" in found, "months" in found
    year_first = firsts and max(seconds) <= 12 and max(thirds) <= 31 and len(firsts) < len(thirds)
    if "differing" not in found or (days != months and not year_first):
        return "month-first" if months else "day-first"
    for kind in ("months", "days") if days and months else ("differing",):
        segment, (_, line, _) = found[kind]
        if line is None:  # only the row-by-row reader knows the row that the message names
            segment.use_row_by_row()
            return _settle_order(staged, cell, what)

    def example_of(kind: str) -> tuple[str, int, str]:
        segment, (part, line, value) = found[kind]
        return *segment.place(part, line), shown(value)

    file, row, value = example_of("months" if days and months else "differing")
    if days and months:
        other_file, other_row, other = example_of("days")
        where = f"row {other_row}" if other_file == file else f"{other_file}, row {other_row},"
        cause = f"puts the month first but {other} in {where} puts the day first; write all dates one way"
    else:
        cause = (
            "can be read in more than one order, and no other date settles it; "
            "set `time_format` to day-first, month-first or a pattern such as '%d/%m/%Y'"
        )
    raise UptakeError(f"{file}, row {row}: the date {value} in {what} {cause}.")


def number_parser(staged: StagedTable, columns: Sequence[int]) -> str:
    """The macro that reads these columns. A table has one decimal mark, so any of them may settle it."""
    source = staged.source
    given = source.spec["decimal"]
    if given or not columns:
        return "number_comma" if given == "," and not source.parts[0].typed else "number_point"
    # Where commas separate the cells, or numbers are stored as numbers, 1.234 has a decimal point.
    point_is_usual = all(part.typed or part.separator == "," for part in source.parts)
    cells = [f"c{i}" for i in columns]
    if point_is_usual and not staged.seen(" OR ".join(f"contains({cell}, ',')" for cell in cells)):
        return "number_point"
    point, comma, either = 0, 0, None
    for segment, (points, commas, example) in staged.answers(
        f"""SELECT count(*) FILTER (p AND NOT c), count(*) FILTER (c AND NOT p),
            min((part, line, x)) FILTER (p AND c AND ({not point_is_usual} OR contains(x, ',')))
        FROM (SELECT *, regexp_full_match(bare(x), {number_shape(".")}) AS p,
                regexp_full_match(bare(x), {number_shape(",")}) AS c
            FROM (SELECT part, line, unnest([{", ".join(cells)}]) AS x FROM cells)
            WHERE (contains(x, '.') OR contains(x, ',')) AND regexp_matches(x, '\\d'))"""
    ):
        point, comma = point + points, comma + commas
        either = either or (example and (segment, *example))
    unsettled = not point and not comma
    if either and (unsettled or (point and comma and source.spec["on_bad_rows"] == "skip")):
        segment, part, line, value = either
        if line is None:  # only the row-by-row reader knows which example is the first, and its row
            segment.use_row_by_row()
            return number_parser(staged, columns)
        if unsettled:
            file, row = segment.place(part, line)
            raise UptakeError(
                f"{file}, row {row}: {shown(value)} can be read with a decimal point or a decimal "
                'comma, and no other value settles it; set `decimal: "."` or `decimal: ","`.'
            )
        raise UptakeError(
            f"{source.name}: some numbers have a decimal point and some a decimal comma, so {shown(value)} "
            "can be read both ways; set `decimal`."
        )
    return "number_comma" if comma > point else "number_point"
