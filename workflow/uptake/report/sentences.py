"""A study's results and data, in words."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from uptake._errors import listed, shown
from uptake.study.calendar import week_name
from uptake.study.summary import Summary

ASSOCIATION = (
    "The difference that a plan makes is what went with such plans in past weeks. That is an association, and no proof "
    "that the plan brings it about."
)
USUAL_WEEK = "A week beyond the plans is taken to be a usual one, with as much planned as in recent weeks."


def about(value: float) -> str:
    """An expected count: 0.04, 2.6, 33, 10,200."""
    value = float(f"{value:.3g}") if abs(value) >= 1000 else value
    return f"{value:,.{0 if abs(value) >= 9.95 or value == 0 else 1 if abs(value) >= 0.095 else 2}f}"


def percent(share: float) -> str:
    """A share: 0.04%, 2.6%, 41%. Only all and nothing are 100% and 0%."""
    if 0 < share < 0.00005:
        return "<0.01%"
    if 0.995 <= share < 1:
        return ">99%"
    return about(100 * share).removesuffix(".0") + "%"


def counted(count: int, one: str, many: str = "") -> str:
    """1 week, 1,200 weeks."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def signed(difference: float) -> str:
    """A difference in AUC: +0.012, -0.003, 0.000."""
    return f"{difference:+.3f}" if abs(difference) >= 0.0005 else "0.000"


class People(NamedTuple):
    """What a study's entities are called."""

    one: str
    many: str
    heading: str


_PEOPLE = "customer client member subscriber household student patient donor player buyer shopper employee account user"


def people_of(summary: Summary) -> People:
    """By the name of the adoptions' column: those in CustomerID are customers."""
    column = summary.tables["adoptions"].columns["entity"].lower()
    noun = next((noun for noun in _PEOPLE.split() if noun in column), None)
    return People(noun, f"{noun}s", noun.capitalize()) if noun else People("entity", "entities", "Entity")


USEFUL_AUC = 0.55  # below this, a ranking is of no use however many weeks confirm it
_WEAK_AUC = 0.6
_SMALL_LEAD = 0.01


def _lead(test: pd.Series, who: str) -> str:
    gap = test["mean_difference"]
    if abs(gap) < _SMALL_LEAD:
        return f"{who[0].upper()}{who[1:]} is as good in practice."
    luck = "which is more than luck would explain" if test["p_holm"] < 0.05 else "which could be luck"
    return f"{test['method']} {'leads' if gap > 0 else 'trails'} {who} by {abs(gap):.2f}, {luck}."


def answer(summary: pd.DataFrame, tests: pd.DataFrame) -> list[str]:
    """Whether any method is of use, which ranks best, and whether its lead matters."""
    ranked = summary.dropna(subset="mean").sort_values("mean", ascending=False, kind="stable")
    if ranked.empty:
        return ["No week has an AUC, so the methods cannot be compared."]
    best = ranked.iloc[0]
    measured = f"{best['mean']:.2f} over {counted(best['weeks'], 'week')}, where 0.5 is chance and 1 is perfect"
    if best["mean"] < USEFUL_AUC:
        return [f"No method is usefully better than chance: the best mean AUC is {measured}."]
    sentences = [f"{best['method']} ranks next week's adopters best, with a mean AUC of {measured}."]
    if not best["low"] > 0.5:
        return [f"So far, {sentences[0]}", "These weeks do not show that it beats chance."]
    if best["mean"] < _WEAK_AUC:
        sentences.append("That is only a little better than chance.")
    own = tests[tests["method"] == best["method"]].set_index("against")
    for other in dict.fromkeys([*ranked["method"][1:2], "LEMNB"]):
        if other in own.index:
            who = "the paper's method" if other == "LEMNB" else "the runner-up"
            sentences.append(_lead(own.loc[other], f"{who}, {other},"))
    return sentences


def outlook(forecast: Mapping[str, Any], summary: Summary) -> str:
    first, known = forecast["demand"][0], counted(forecast["at_risk"], "non-adopter")
    opening = f"For {week_name(summary, first['week'])}, {forecast['method']} expects about {about(first['total'])}"
    interval = f"(90% interval {first['total_low']:,} to {first['total_high']:,})"
    plan = {
        "planned": f" Without its plan, about {about(first.get('total_without_plan', 0))} would be expected.",
        "off sale": " The item is not available then.",
        "usual week": " The plans end before that week, which is taken to be a usual one.",
    }.get(first.get("plan"), "")
    if first["total"] == first["expected"]:
        return f"{opening} of the {known} to adopt {interval}.{plan}"
    return (
        f"{opening} to adopt {interval}. About {about(first['expected'])} of them will come from the {known} "
        f"known so far, and the others will be newcomers.{plan}"
    )


def reached(count: float, known: int, everyone: int) -> str:
    """So many adopters, as a share of all and of those whom a list could name. report_trust.js says the same."""
    if everyone == known:
        return f"{percent(count / known)} of the adopters"
    return (
        f"{percent(count / everyone)} of all adopters, newcomers included, "
        f"and {percent(count / known)} of the adopters who were already known"
    )


def against(error: float, rival: float, margin: float) -> str:
    """How an error compares with a rival's. Within this share of it, neither wins."""
    if abs(error - rival) <= margin * rival:
        return "about as good as"
    return "better than" if error < rival else "worse than"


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
