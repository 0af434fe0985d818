"""How it spread: the adoption curve, the hazard, exposure, influence, thresholds and the classes of adopters."""

from typing import Any

import numpy as np
import pandas as pd

from uptake.explain.timing import SIGNIFICANCE
from uptake.report.findings import Findings
from uptake.report.rendering import Column, columns_of, listing_of
from uptake.report.sentences import about, counted, percent
from uptake.study.calendar import calendar_of, span_in_words, week_name

_COLUMNS = [
    Column("adopted", "Week", "week"),
    Column("degree", "Neighbours", "count"),
    Column("threshold", "Threshold", "percent"),
    Column("adopter_class", "Class", "text"),
]
_MOST_ROWS, _MOST_BYTES = 5000, 200_000  # of the list of adopters
_FEW_ADOPTERS = 10  # on either side of a comparison of rates
_FEW_CLOSE_TIES = 5  # by chance; below that, influence would have to double them to be shown


def _curve_words(found: Findings, weeks: pd.DataFrame) -> list[str]:
    so_far, data = int(weeks["adopters_so_far"].iloc[-1]), found.data
    words = [
        f"By the end of {week_name(data, data.last_week)}, {so_far:,} of "
        f"{counted(data.entities, found.people.one, found.people.many)} had adopted ({percent(so_far / data.entities)})"
        + (f", {data.adopters_before_week_1:,} of them before week 1." if data.adopters_before_week_1 else ".")
    ]
    weekly = np.diff(weeks["adopters_so_far"], prepend=data.adopters_before_week_1)  # newcomers included
    if weekly.any():
        busiest = int(weeks["week"].iloc[weekly.argmax()])
        words.append(f"The busiest was {week_name(data, busiest)}, with {weekly.max():,.0f}.")
    return words


def exposure_words(exposure: pd.DataFrame) -> list[str]:
    """Exposure grows with time, so each side is set against what the weeks' own rates would give it."""
    alone = exposure[exposure["adopter_neighbours"] == 0].sum()
    adopters = exposure["adopters"].sum()
    exposed = adopters - alone["adopters"]
    if min(alone["adopters"], exposed) < _FEW_ADOPTERS:
        return []
    ratio = exposed / (adopters - alone["adopters"] / alone["relative"]) / alone["relative"]
    beyond_luck = abs(np.log(ratio)) > 2 * np.sqrt(1 / exposed + 1 / alone["adopters"])
    return [
        f"Week for week, those with a neighbour who had adopted were {about(ratio)} times as likely to adopt.",
        "Neighbours are often alike, and nothing else is allowed for here, so this need not be influence."
        if beyond_luck
        else "That could be luck.",
    ]


def influence_sentence(close_ties: int, by_chance: float, p: float) -> str:
    """The row of `tables/influence.csv`."""
    found = (
        f"{counted(close_ties, 'pair')} of neighbours adopted one or two weeks apart, against about "
        f"{about(by_chance)} by chance (p = {p:.2g})"
    )
    if p <= SIGNIFICANCE:
        return (
            f"The timing points to influence, or to something that reached friends together, such as an "
            f"advertisement: {found}."
        )
    if by_chance < _FEW_CLOSE_TIES or (p == 1 and by_chance == close_ties):  # or no shuffle changed anything
        return f"There is too little to tell influence from likeness: {found}."
    return f"The timing shows no influence beyond likeness: {found}."


def _thresholds(adopters: pd.DataFrame) -> dict[str, list[Any]]:
    """Those of exactly 0 stand apart, and the others go by tenths, each with its upper end."""
    counts = np.bincount(np.ceil(adopters["threshold"].dropna() * 10 - 1e-9).astype(int), minlength=11)
    return {"tenth": list(range(11)), "adopters": counts.tolist()}


def _when(found: Findings, first: float, last: float) -> str:
    """The dates of these weeks, or else their numbers."""
    if calendar := calendar_of(found.data):
        return span_in_words(calendar.begins(int(first)), calendar.begins(int(last) + 1))
    return f"{first:.0f} to {last:.0f}" if last > first else f"{first:.0f}"


def spread(found: Findings) -> dict[str, Any]:
    weeks, bass, exposure, lags = map(found.table, ("diffusion", "bass", "exposure", "lags"))
    adopters = found.table("adopters", "entity").dropna(subset="adopted").sort_values("adopted", kind="stable")
    classes = adopters.groupby("adopter_class", sort=False).agg(
        adopters=("adopted", "size"), first=("adopted", "min"), last=("adopted", "max"), threshold=("threshold", "mean")
    )
    columns = [Column("entity", found.people.heading, "id")]
    columns += [column for column in _COLUMNS if found.data.has_ties or column.name not in ("degree", "threshold")]
    return {
        "words": _curve_words(found, weeks) + exposure_words(exposure),
        "influence": next((influence_sentence(**row) for row in found.table("influence").to_dict("records")), None),
        "with_lags": bool(lags[["ties", "by_chance"]].any(axis=None)),
        "bass": next(iter(bass.to_dict("records")), None),
        "classes": [
            row | {"when": _when(found, row["first"], row["last"])} for row in classes.reset_index().to_dict("records")
        ],
        "adopters": len(adopters),
        "for_scripts": {
            "weeks": columns_of(weeks),
            "exposure": columns_of(exposure),
            "lags": columns_of(lags),
            "thresholds": _thresholds(adopters),
            "adopters": listing_of(adopters[::-1].head(_MOST_ROWS), columns, _MOST_BYTES, found.labels.entities),
        },
    }
