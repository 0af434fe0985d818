"""Parse sampled values with the reader's own SQL, so that what parses here also parses in a run."""

import re
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa

from uptake.ingest.parsing.times import define as define_times
from uptake.ingest.parsing.times import possible_times, unreadable
from uptake.ingest.parsing.values import define as define_numbers
from uptake.ingest.sql import Connection, column


class ParsedTimes(NamedTuple):
    values: list[datetime | int | None]  # None where a value is no time; whole numbers are weeks
    format: str
    ambiguous: bool  # whether as many values parse with day and month swapped, to other dates


@cache
def _database() -> Connection:
    db = duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})
    define_numbers(db)
    define_times(db)
    return db


def _parsed(values: list[str], sql: str) -> list[Any]:
    """`sql` reads the cell `x`."""
    db = _database()
    db.register("sample", pa.table({"x": pa.array(values, pa.string())}))
    return column(db, f"SELECT {sql} FROM sample")


def _have_digits(values: list[str]) -> bool:
    return 2 * sum(bool(re.search(r"\d", value)) for value in values) > len(values)


def parse_numbers(values: list[str]) -> list[float]:
    """Those that are numbers, with either decimal mark."""
    numbers = _parsed(values, "coalesce(number_point(x), number_comma(x))") if _have_digits(values) else []
    return [number for number in numbers if number is not None]


def parse_times(values: list[str]) -> ParsedTimes | None:
    """In the way that reads most of them."""
    readings = {}
    for times in possible_times("x", values) if _have_digits(values) else []:
        in_range = f"list_transform([{times.sql}], lambda t: CASE WHEN NOT ({unreadable('t', times)}) THEN t END)"
        readings[times.format] = _parsed(values, f"{in_range}[1]")
    if not readings:
        return None
    kind, best = min(readings.items(), key=lambda reading: reading[1].count(None))
    return ParsedTimes(
        best, kind, any(other != best and other.count(None) == best.count(None) for other in readings.values())
    )
