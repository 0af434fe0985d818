"""Times as people write them. A column becomes either local timestamps or week numbers."""

import re
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from statistics import median_low
from typing import TYPE_CHECKING, Any

import duckdb

from uptake._errors import UptakeError, shown
from uptake.ingest import limits
from uptake.ingest.settings import TableSettings
from uptake.ingest.sql import Connection, literal, one

if TYPE_CHECKING:
    from uptake.ingest.parsing.segments import Piece
    from uptake.ingest.parsing.staged_table import Staging

_SAMPLE = 5000
_NUMBER = r"(?i)(?:week|wk|w)? ?(-?\d+(?:[.,]\d+)?)"
# What a column of plain numbers means, by its median. The scale turns Unix time into microseconds.
_NUMERIC = {
    "weeks": (-limits.PERIODS, limits.PERIODS + 500),
    "years": (limits.FIRST_YEAR, limits.LAST_YEAR),
    "spreadsheet": (20_000, 80_000),
    "compact": (18000101, 22001231),
    "unix": (1e8, 8e9),
    "unix-ms": (1e11, 8e12),
    "compact-clock": (18e12, 22.1e12),
    "unix-us": (1e14, 8e15),
    "unix-ns": (1e17, 8e18),
}
_UNIX_SCALE = {"unix": 1e6, "unix-ms": 1e3, "unix-us": 1, "unix-ns": 1e-3}
_ORDERS = {"day-first": "%d-%m", "month-first": "%m-%d"}
_SPLIT = (
    r"^(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? +)?(.*?)"
    r"(?:(?:,? +AT +|,? +|T)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? *(?:([AP])\.?M\.?)?"
    r" *(Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)?)?$"
)


@dataclass(frozen=True)
class Times:
    """How to read one column."""

    sql: str  # a TIMESTAMP, or a BIGINT for week numbers; NULL if the value cannot be read
    format: str

    @property
    def numbered(self) -> bool:
        return self.format == "weeks"


def define(db: Connection) -> None:
    """Macros that cut a written time into its date, clock and offset."""
    db.execute(
        f"""CREATE MACRO time_fields(x) AS regexp_extract(upper(trim(regexp_replace(x, '[\u00a0\u202f]', ' ', 'g'))),
            '{_SPLIT}', ['d', 'h', 'm', 's', 'half', 'zone']);
        CREATE MACRO dashed(d) AS trim(regexp_replace(regexp_replace(regexp_replace(d,
            '(\\d)(ST|ND|RD|TH)', '\\1'), 'SEPT\\b', 'SEP'), '[-./, ]+', '-', 'g'), '-');
        CREATE MACRO clock(p) AS CASE WHEN p.h = '' THEN 0
            WHEN p.m::INT < 60 AND p.s < '61' AND p.h::INT <= CASE WHEN p.half = '' THEN 24 ELSE 12 END
            THEN 3600 * CASE p.half WHEN '' THEN p.h::INT WHEN 'A' THEN p.h::INT % 12 ELSE p.h::INT % 12 + 12 END
                + 60 * p.m::INT + coalesce(try_cast(replace(p.s, ',', '.') AS DOUBLE), 0) END;
        CREATE MACRO zone_field(z, i) AS
            coalesce(try_cast(regexp_extract(z, '[+-](\\d\\d?):?(\\d\\d)?$', i) AS INT), 0);
        CREATE MACRO zone_minutes(z) AS
            (60 * zone_field(z, 1) + zone_field(z, 2)) * CASE WHEN contains(z, '-') THEN -1 ELSE 1 END"""
    )


def _local(time: str, zone: str, written_in: str = "UTC") -> str:
    return time if zone == written_in else f"timezone({literal(zone)}, timezone({literal(written_in)}, {time}))"


def _written(cell: str, order: str | None, zone: str) -> str:
    """DuckDB's own cast ignores whatever follows the clock, so it gets only the two plain ISO shapes."""
    shapes = {
        r"\d{4}-\d\d?-\d\d?": ["%Y-%m-%d"],
        r"\d{4}-\d\d": ["%Y-%m"],
        r"\d{4}-[A-Z]+-\d\d?": ["%Y-%b-%d", "%Y-%B-%d"],
        r"\d\d?-[A-Z]+-\d{4}": ["%d-%b-%Y", "%d-%B-%Y"],
        r"\d\d?-[A-Z]+-\d\d": ["%d-%b-%y", "%d-%B-%y"],
        r"[A-Z]+-\d\d?-\d{4}": ["%b-%d-%Y", "%B-%d-%Y"],
        r"[A-Z]+-\d{4}": ["%b-%Y", "%B-%Y"],
    }
    if order:
        shapes |= {
            r"\d\d?-\d\d?-\d{4}": [f"{_ORDERS[order]}-%Y"],
            r"\d\d?-\d\d?-\d\d": [f"{_ORDERS[order]}-%y"],
        }
    cases = " ".join(f"WHEN regexp_full_match(d, '{s}') THEN try_strptime(d, {f})" for s, f in shapes.items())
    cases += r" WHEN regexp_full_match(d, '\d{4}-W\d\d') THEN try_strptime(d || '-1', '%G-W%V-%u')"
    moment = f"list_transform([dashed(p.d)], lambda d: CASE {cases} END)[1] + to_seconds(clock(p))"
    shifted = _local(f"{moment} - to_minutes(zone_minutes(p.zone))", zone)
    return f"""CASE WHEN strlen({cell}) = 19 AND {cell} LIKE '____-__-_____:__:__'
            OR strlen({cell}) = 10 AND {cell} LIKE '____-__-__' THEN try_cast({cell} AS TIMESTAMP)
        ELSE list_transform([time_fields({cell})], lambda p: CASE WHEN p.zone = '' THEN {moment} ELSE {shifted} END)[1]
        END"""


def seconds_start(spec: TableSettings) -> datetime:
    """The time at which a count of seconds is 0. A study without `start` is shown as beginning with 1970."""
    return datetime.fromisoformat(spec.counts_from or "1970-01-01")


def _number(cell: str) -> str:
    spelt = f"try_cast(replace(regexp_extract(trim({cell}), '^{_NUMBER}$', 1), ',', '.') AS DOUBLE)"
    return f"(CASE WHEN try_cast({cell} AS DOUBLE) IS NULL THEN {spelt} ELSE try_cast({cell} AS DOUBLE) END)"


def _numeric(cell: str, kind: str, zone: str) -> str:
    x = _number(cell)
    if kind == "weeks":
        return f"CASE WHEN {x} = floor({x}) AND abs({x}) <= {2 * limits.PERIODS} THEN {x}::BIGINT END"
    if kind == "years":
        return f"CASE WHEN {x} = floor({x}) AND {x} BETWEEN 1 AND 9999 THEN make_date({x}::INT, 1, 1)::TIMESTAMP END"
    if kind == "spreadsheet":
        return f"CASE WHEN {x} BETWEEN 61 AND 1e6 THEN TIMESTAMP '1899-12-30' + to_seconds(round({x} * 86400)) END"
    if kind in _UNIX_SCALE:
        scaled = f"{x} * {_UNIX_SCALE[kind]}"
        return _local(f"CASE WHEN abs({scaled}) < 1e17 THEN make_timestamp(({scaled})::BIGINT) END", zone)
    return f"try_strptime(try_cast({x} AS BIGINT)::VARCHAR, '{'%Y%m%d' if kind == 'compact' else '%Y%m%d%H%M%S'}')"


def _settle_order(staging: "Staging", cell: str, what: str) -> str:
    """Whether dates such as 03/04/2024 put the day or the month first, from the whole column."""
    found: dict[str, tuple[Piece, list[Any]]] = {}  # the first date of each kind
    firsts, seconds, thirds = set[int](), set[int](), set[int]()
    for piece, (*examples, a, b, c) in staging.answers(
        f"""SELECT min((part, line, x)) FILTER (a > 12 AND b <= 12), min((part, line, x)) FILTER (b > 12 AND a <= 12),
            min((part, line, x)) FILTER (a <> b), list(DISTINCT a), list(DISTINCT b), list(DISTINCT c)
        FROM (SELECT line, part, x, f.a::INT AS a, f.b::INT AS b, f.c::INT AS c FROM (
            SELECT line, part, {cell} AS x, regexp_extract({cell},
                '^[A-Za-z, ]*(\\d\\d?)[-./] ?(\\d\\d?)[-./] ?(\\d{{4}}|\\d\\d)', ['a', 'b', 'c']) AS f FROM cells
        ) WHERE f.a <> '')"""
    ):
        for kind, example in zip(("days", "months", "differing"), examples, strict=True):
            if example:
                found.setdefault(kind, (piece, example))
        for known, new in ((firsts, a), (seconds, b), (thirds, c)):
            known.update(new or ())
    days, months = "days" in found, "months" in found
    year_first = firsts and max(seconds) <= 12 and max(thirds) <= 31 and len(firsts) < len(thirds)
    if "differing" not in found or (days != months and not year_first):
        return "month-first" if months else "day-first"

    def example_of(kind: str) -> tuple[str, int, str]:
        piece, (part, line, value) = found[kind]
        return *piece.place(part, line), shown(value)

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


def _first(staging: "Staging", value: str, condition: str) -> list[Any]:
    """The value in the table's first rows that meet a condition."""
    rows = staging.ask(f"SELECT {value} FROM cells WHERE {condition} LIMIT {_SAMPLE}")
    return [each for (each,) in islice(rows, _SAMPLE)]


def times_for(staging: "Staging", role: str, blank: str = "false") -> Times:
    """Work out how to read a column. `blank` is SQL for the values that mean "no time"."""
    source = staging.source
    cell, given, zone = source.cell(role), source.spec["time_format"], source.spec["written_in"]

    def stamps(sql: str, description: str) -> Times:
        return Times(_local(f"({sql})::TIMESTAMP", source.spec["timezone"], zone), description)

    what = f"the {source.table} column {shown(source.layout.names[source.layout.roles[role]])}"
    sample = _first(staging, f"trim({cell})", f"{cell} <> '' AND NOT ({blank})")
    numbers = [float(m[1].replace(",", ".")) for value in sample if (m := re.fullmatch(_NUMBER, value))]
    pattern = given if given and "%" in given else None
    if pattern:
        try:
            one(staging.db, f"SELECT try_strptime('', {literal(pattern)})")
        except duckdb.InvalidInputException:
            raise UptakeError(
                f"`time_format` {shown(pattern)} is no valid pattern; write one like '%d/%m/%Y'."
            ) from None
        parsed = f"try_strptime(trim({cell}), {literal(pattern)})::TIMESTAMP"
        if any(_first(staging, f"{parsed} IS NOT NULL", f"{cell} <> ''")):
            return stamps(_local(parsed, zone) if "%z" in pattern.lower() else parsed, pattern)
        # The study's pattern may be meant for another table. It still says which of day and month comes first.
        given = {"%d": "day-first", "%m": "month-first"}.get(pattern[:2])
    if len(numbers) > len(sample) / 2:
        if given == "seconds":
            later = f"TIMESTAMP '{seconds_start(source.spec)}' + to_seconds({_number(cell)})"
            return Times(f"CASE WHEN abs({_number(cell)}) < 1e11 THEN {later} END", given)
        middle = median_low(numbers)
        kinds = [given] if given in _NUMERIC else [k for k, (low, high) in _NUMERIC.items() if low <= middle <= high]
        if not kinds:
            raise UptakeError(
                f"{source.name}: values such as {shown(sample[0])} in {what} are no known kind of time; set "
                "`time_format` to weeks, years, seconds, unix, unix-ms, spreadsheet or a pattern such as '%Y%m'."
            )
        sql = _numeric(cell, kinds[0], zone)
        return Times(sql, "weeks") if kinds[0] == "weeks" else stamps(sql, kinds[0])
    order = given if given in _ORDERS else None
    if not any(re.match(r"[A-Za-z, ]*\d\d?[-./] ?\d\d?[-./]", value) for value in sample):
        return stamps(_written(cell, order, zone), "dates" if sample else "empty")
    order = order or _settle_order(staging, cell, what)
    return stamps(_written(cell, order, zone), f"{order} dates")


def possible_times(cell: str, sample: list[str]) -> list[Times]:
    """The ways in which values such as these may be read when the config says nothing, for `uptake init`."""
    numbers = [float(m[1].replace(",", ".")) for value in sample if (m := re.fullmatch(_NUMBER, value))]
    if len(numbers) > len(sample) / 2:
        kinds = [kind for kind, (low, high) in _NUMERIC.items() if low <= median_low(numbers) <= high]
        return [Times(_numeric(cell, kind, "UTC"), kind) for kind in kinds]
    return [Times(_written(cell, order, "UTC"), order) for order in _ORDERS]


def unreadable(value: str, times: Times) -> str:
    """SQL for a parsed time that is missing or out of range."""
    if times.numbered:
        return f"{value} IS NULL"
    first, last = f"TIMESTAMP '{limits.FIRST_YEAR}-01-01'", f"TIMESTAMP '{limits.LAST_YEAR}-12-31'"
    return f"({value} BETWEEN {first} AND {last}) IS NOT TRUE"
