"""A study's results and data, in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from uptake._errors import listed, shown
from uptake.inputs.summary import Summary


def answer(summary: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    """Which method ranks best, by how much, and whether that is significant."""
    ranked = summary.dropna(subset="mean").sort_values("mean", ascending=False, kind="stable")
    if ranked.empty:
        return ["No week has an AUC, so the methods cannot be compared."]
    best = ranked.iloc[0]
    interval = "" if pd.isna(best["low"]) else f" (95% interval {best['low']:.3f} to {best['high']:.3f})"
    sentences = [
        f"{best['method']} ranks next week's adopters best, with a mean AUC of {best['mean']:.3f}{interval} over "
        f"{best['weeks']} week{'s' * int(best['weeks'] != 1)}, where 0.5 is chance."
    ]
    own = tests[tests["method"] == best["method"]].set_index("against")
    for other in dict.fromkeys([*ranked["method"][1:2], "LEMNB"]):
        if other in own.index:
            test = own.loc[other]
            who = "the paper's method" if other == "LEMNB" else "the runner-up"
            gap = f"{abs(test['mean_difference']):.3f}".replace("0.000", "less than 0.001")
            sentences.append(
                f"It {'leads' if test['mean_difference'] >= 0 else 'trails'} {who}, {other}, by "
                f"{gap}, which is {'' if test['p_holm'] < 0.05 else 'not '}significant "
                f"(Holm-adjusted p = {test['p_holm']:.2g})."
            )
    if not best["low"] > 0.5:
        sentences.append("These weeks do not show that any method beats chance.")
    return sentences


def outlook(forecast: Mapping[str, Any]) -> str:
    first = forecast["demand"][0]
    return (
        f"For week {first['week']}, {forecast['method']} expects {first['expected']:,.1f} of {forecast['at_risk']:,} "
        f"non-adopters to adopt (90% interval {first['low']:,} to {first['high']:,})."
    )


def understood(summary: Summary) -> list[tuple[str, str]]:
    """What ingest understood, as headings with a line each."""
    weekly = summary.adopters_per_week
    begins = f" of {summary.period} from {summary.start}" if summary.start else ", numbered in the data"
    ties = ("directed" if summary.directed else "undirected") if summary.has_ties else "no"
    lines = [
        ("item", f"{shown(summary.item)}, with {summary.other_items:,} other items")
        if summary.item
        else ("items", f"{summary.other_items:,} with an adopter; the study names no `item`"),
        ("entities", f"{summary.entities:,}, {ties} ties"),
        ("weeks", f"{summary.periods}{begins}; the records run from {' to '.join(summary.span)}"),
        (
            "adopters" if summary.item else "adoptions",
            f"{sum(weekly):,} ({min(weekly):,} to {max(weekly):,} a week), and "
            f"{summary.adopters_before_week_1:,} before week 1",
        ),
    ]
    kinds: dict[str, list[str]] = {}
    for attribute in summary.attributes:
        kinds.setdefault(attribute.kind, []).append(attribute.name)
    described = "; ".join(f"{kind}: {listed(names)}" for kind, names in kinds.items())
    lines.append(("attributes", described or "none, so similarity is left out"))
    if summary.item_attributes:
        lines.append(("of items", ", ".join(f"{shown(each.name)} ({each.kind})" for each in summary.item_attributes)))
    for name, table in summary.tables.items():
        parts = [
            f"{table.rows_read:,} rows read, {table.rows_kept:,} kept",
            *(f"{count:,} dropped ({reason})" for reason, count in table.rows_dropped.items()),
            table.format + ("" if table.header else ", no header"),
            ", ".join(f"{role} = {shown(column)}" for role, column in table.columns.items()),
            *(f"{role}: {kind}" for role, kind in table.formats.items()),
            *([f"not used: {listed(table.unused_columns)}"] if table.unused_columns else []),
        ]
        lines.append((name, "; ".join(parts)))
    return lines
