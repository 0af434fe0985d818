"""SQL for times as people write them. A column becomes either local timestamps or week numbers."""

import re
from dataclasses import dataclass
from datetime import datetime
from statistics import median_low

from uptake.ingest.sql import Connection, literal
from uptake.study import limits
from uptake.study.settings import TableSettings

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
DATE_ORDERS = {"day-first": "%d-%m", "month-first": "%m-%d"}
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


def define_times(db: Connection) -> None:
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


def in_zone(time: str, zone: str, written_in: str = "UTC") -> str:
    return time if zone == written_in else f"timezone({literal(zone)}, timezone({literal(written_in)}, {time}))"


def written_time(cell: str, order: str | None, zone: str) -> str:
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
            r"\d\d?-\d\d?-\d{4}": [f"{DATE_ORDERS[order]}-%Y"],
            r"\d\d?-\d\d?-\d\d": [f"{DATE_ORDERS[order]}-%y"],
        }
    cases = " ".join(f"WHEN regexp_full_match(d, '{s}') THEN try_strptime(d, {f})" for s, f in shapes.items())
    cases += r" WHEN regexp_full_match(d, '\d{4}-W\d\d') THEN try_strptime(d || '-1', '%G-W%V-%u')"
    moment = f"list_transform([dashed(p.d)], lambda d: CASE {cases} END)[1] + to_seconds(clock(p))"
    shifted = in_zone(f"{moment} - to_minutes(zone_minutes(p.zone))", zone)
    return f"""CASE WHEN strlen({cell}) = 19 AND {cell} LIKE '____-__-_____:__:__'
            OR strlen({cell}) = 10 AND {cell} LIKE '____-__-__' THEN try_cast({cell} AS TIMESTAMP)
        ELSE list_transform([time_fields({cell})], lambda p: CASE WHEN p.zone = '' THEN {moment} ELSE {shifted} END)[1]
        END"""


def seconds_start(spec: TableSettings) -> datetime:
    """The time at which a count of seconds is 0. A study without `start` is shown as beginning with 1970."""
    return datetime.fromisoformat(spec.counts_from or "1970-01-01")


def time_number(cell: str) -> str:
    spelt = f"try_cast(replace(regexp_extract(trim({cell}), '^{_NUMBER}$', 1), ',', '.') AS DOUBLE)"
    return f"(CASE WHEN try_cast({cell} AS DOUBLE) IS NULL THEN {spelt} ELSE try_cast({cell} AS DOUBLE) END)"


def numeric_time(cell: str, kind: str, zone: str) -> str:
    x = time_number(cell)
    if kind == "weeks":
        return f"CASE WHEN {x} = floor({x}) AND abs({x}) <= {2 * limits.PERIODS} THEN {x}::BIGINT END"
    if kind == "years":
        return f"CASE WHEN {x} = floor({x}) AND {x} BETWEEN 1 AND 9999 THEN make_date({x}::INT, 1, 1)::TIMESTAMP END"
    if kind == "spreadsheet":
        return f"CASE WHEN {x} BETWEEN 61 AND 1e6 THEN TIMESTAMP '1899-12-30' + to_seconds(round({x} * 86400)) END"
    if kind in _UNIX_SCALE:
        scaled = f"{x} * {_UNIX_SCALE[kind]}"
        return in_zone(f"CASE WHEN abs({scaled}) < 1e17 THEN make_timestamp(({scaled})::BIGINT) END", zone)
    return f"try_strptime(try_cast({x} AS BIGINT)::VARCHAR, '{'%Y%m%d' if kind == 'compact' else '%Y%m%d%H%M%S'}')"


def middle_number(sample: list[str]) -> float | None:
    """The median of values that are mostly plain numbers, or else None."""
    numbers = [float(m[1].replace(",", ".")) for value in sample if (m := re.fullmatch(_NUMBER, value))]
    return median_low(numbers) if len(numbers) > len(sample) / 2 else None


def numeric_formats(middle: float, given: str | None = None) -> list[str]:
    """What a column of numbers with this median may mean. A format that the config gives wins."""
    if given in _NUMERIC:
        return [given]
    return [kind for kind, (low, high) in _NUMERIC.items() if low <= middle <= high]


def possible_times(cell: str, sample: list[str]) -> list[Times]:
    """The ways in which values such as these may be read when the config says nothing, for `uptake init`."""
    if (middle := middle_number(sample)) is not None:
        return [Times(numeric_time(cell, kind, "UTC"), kind) for kind in numeric_formats(middle)]
    return [Times(written_time(cell, order, "UTC"), order) for order in DATE_ORDERS]


def unreadable(value: str, times: Times) -> str:
    """SQL for a parsed time that is missing or out of range."""
    if times.numbered:
        return f"{value} IS NULL"
    first, last = f"TIMESTAMP '{limits.FIRST_YEAR}-01-01'", f"TIMESTAMP '{limits.LAST_YEAR}-12-31'"
    return f"({value} BETWEEN {first} AND {last}) IS NOT TRUE"
