"""Tables as the JSON that a page's scripts take."""

import json
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import pandas as pd
from jinja2.utils import htmlsafe_json_dumps

COMPACT: dict[str, Any] = {"separators": (",", ":"), "ensure_ascii": False, "allow_nan": False}


class Column(NamedTuple):
    name: str  # in the table, and in a saved file
    label: str  # on the page; without one, the value goes under that of the column before
    kind: Literal["id", "text", "count", "about", "percent", "score"]
    prefix: str = ""  # goes before each value on the page


def values_of(column: pd.Series) -> list[Any]:
    """Fractions keep five digits. What is missing or empty is None."""
    return [
        None if pd.isna(value) or value == "" else _short(value) if isinstance(value, float) else value
        for value in column.tolist()
    ]


def _short(value: float) -> float:
    return round(value) if value.is_integer() or abs(value) >= 1e5 else float(f"{value:.5g}")


def columns_of(table: pd.DataFrame) -> dict[str, list[Any]]:
    """For a chart."""
    return {name: values_of(table[name]) for name in table}


def listing_of(table: pd.DataFrame, columns: Sequence[Column], most_bytes: float = float("inf")) -> dict[str, Any]:
    """For `listing` in templates/listing.js: the first rows, as many as fit in so many bytes of the page."""
    rows, size = [], 0
    for row in zip(*(values_of(table[column.name]) for column in columns), strict=True):
        size += len(htmlsafe_json_dumps(row, json.dumps, **COMPACT).encode()) + 1
        if size > most_bytes:
            break
        rows.append(row)
    return {"columns": [column._asdict() for column in columns], "rows": rows}
