"""Fill a template, to make a page that needs no other file, and put tables into the form that its scripts read."""

import base64
import json
import zlib
from collections.abc import Iterable, Sequence
from importlib.metadata import distribution
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps

from uptake.features.wording import in_periods
from uptake.network.labels import Labels
from uptake.report.sentences import about, counted, percent, signed
from uptake.report.typesetting import cells_of
from uptake.study.calendar import calendar_of, span_in_words, week_start
from uptake.study.summary import Summary

COMPACT: dict[str, Any] = {"separators": (",", ":"), "ensure_ascii": False, "allow_nan": False}


class Column(NamedTuple):
    name: str  # in the table, and in a saved file
    label: str  # on the page; without one, the value goes under that of the column before
    kind: Literal["id", "label", "text", "week", "count", "about", "percent", "score"]
    folded_under: str = ""  # if given, the page shows these words, which open to show the value


def values_of(column: pd.Series) -> list[Any]:
    """Fractions keep five digits. What is missing or empty is None."""
    return [
        None if is_missing or value == "" else _short(value) if isinstance(value, float) else value
        for value, is_missing in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]


def _short(value: float) -> float:
    return round(value) if value.is_integer() or abs(value) >= 1e5 else float(f"{value:.5g}")


def columns_of(table: pd.DataFrame) -> dict[str, list[Any]]:
    """For a chart."""
    return {name: values_of(table[name]) for name in table}


def dates_of(summary: Summary, weeks: Iterable[int]) -> dict[int, dict[str, str]]:
    """For the charts and the tables: each week's `span` and `start` in words. It is empty without dates."""
    if not (calendar := calendar_of(summary)):
        return {}
    return {
        week: {"span": span_in_words(*map(calendar.begins, (week, week + 1))), "start": week_start(calendar, week)}
        for week in weeks
    }


def packed(content: Any) -> str:
    """For `unpacked` in templates/text.js. Lists with reasons shrink to a fifth."""
    return base64.b64encode(zlib.compress(json.dumps(content, **COMPACT).encode(), 4)).decode()


def listing_of(
    table: pd.DataFrame, columns: Sequence[Column], most_bytes: int | None = None, labels: Labels | None = None
) -> dict[str, Any]:
    """For `listing` in templates/listing.js: the first rows, as many as fit in so many bytes of the page.

    `labels` are those of the first column of ids.
    """
    if labels and labels.are_given:
        ids = next(column.name for column in columns if column.kind == "id")
        table, columns = table.assign(label=table[ids].map(labels.shown)), [*columns, Column("label", "", "label")]
    rows, size = [], 0
    for row in zip(*(values_of(table[column.name]) for column in columns), strict=True):
        if most_bytes is not None:
            size += len(htmlsafe_json_dumps(row, json.dumps, **COMPACT).encode()) + 1
            if size > most_bytes:
                break
        rows.append(row)
    return {"columns": [column._asdict() for column in columns], "rows": rows}


def _chart_library() -> str:
    """BokehJS. Importing Bokeh's Python side would take longer than all the rest of a page."""
    folder = Path(str(distribution("bokeh").locate_file("bokeh/server/static/js")))
    return "\n".join((folder / f"{name}.min.js").read_text(encoding="utf-8") for name in ("bokeh", "bokeh-api"))


def render(template: str, **content: Any) -> str:
    # A template is filled once, so optimising it would cost more than it saves.
    pages = Environment(
        loader=PackageLoader("uptake.report"), autoescape=True, undefined=StrictUndefined, optimized=False
    )
    pages.policies["json.dumps_kwargs"] = COMPACT
    pages.filters |= {"cells": cells_of, "about": about, "percent": percent, "counted": counted, "signed": signed}
    pages.filters |= {"whole": "{:,.0f}".format, "sentence": lambda text: text[:1].upper() + text[1:]}
    pages.tests["known"] = pd.notna
    pages.globals["chart_library"] = _chart_library
    pages.globals["this_week"] = lambda summary: in_periods("this week", calendar_of(summary))
    return pages.get_template(template).render(content)
