"""Can I trust it: how the list and the count would have done in past weeks, and how earlier forecasts did."""

from typing import Any

import numpy as np
import pandas as pd

from uptake.files.columnar import read_parquet
from uptake.files.formats import read_table
from uptake.methods.totals import TOTAL_COLUMNS
from uptake.report.campaign_words import FRIENDS, campaign_words
from uptake.report.findings import Findings
from uptake.report.rendering import columns_of, values_of
from uptake.report.sentences import USEFUL_AUC, about, against, counted, percent, reached
from uptake.study.calendar import week_dates, week_name

_USUAL_SHARE = 0.05
_FEWEST = 10  # on a list that is worth a sentence
_FEW_ADOPTERS = 30  # among so many, a share is uncertain by 15 points or more either way


def _usual_contacts(listed: int) -> int:
    """A round number near the usual share of the list, and at most half of it."""
    usual = int(float(f"{_USUAL_SHARE * listed:.1g}"))
    return min(max(usual, _FEWEST), -(-listed // 2))


def reach(found: Findings, listed: int) -> dict[str, Any] | None:
    """The share of the past weeks' adopters that was among the first so many of each week's list."""
    if not found.judged or not listed:
        return None
    past = found.table("reach").query("method == @found.judged")
    adopters, everyone, weeks = map(int, past[["adopters", "all_adopters", "weeks"]].iloc[0])
    # Today's list may be shorter or longer than any in the past.
    lengths = np.r_[past["contacts"][past["contacts"] < listed], listed]
    curve = {name: np.interp(lengths, past["contacts"], past[name]) for name in ("reached", "at_random")}
    contacts = _usual_contacts(listed)
    count, at_random = (np.interp(contacts, lengths, values) for values in curve.values())
    words = [
        f"Over {counted(weeks, 'past week')}, contacting the top {contacts:,} of each week's list would have reached "
        f"{reached(count, adopters, everyone)}. A random pick would have reached {percent(at_random / everyone)}"
        + (f" and {percent(at_random / adopters)}." if everyone > adopters else ".")
    ]
    mean = found.means.set_index("method").loc[found.judged]
    if mean["mean"] < USEFUL_AUC:
        words.append("As a whole, the list has not been usefully better than chance.")
    elif not mean["low"] > 0.5:
        words.append("The weeks are too few or too uneven to rule out luck.")
    if adopters < _FEW_ADOPTERS:
        who = "known adopter" if everyone > adopters else "adopter"
        words.append(f"This rests on only {counted(adopters, who)}, so take it as rough.")
    control = {"listed": listed, "usual": contacts, "adopters": adopters, "everyone": everyone}
    return {"words": words, "control": control | {"curve": columns_of(pd.DataFrame({"contacts": lengths} | curve))}}


def _expected_in_top(found: Findings) -> dict[str, list[Any]]:
    """Next week's expected adopters among the first so many, close enough together to interpolate."""
    ranking = read_parquet(found.file("forecast/ranking.parquet"), "probability")
    totals = np.r_[0, ranking["probability"].to_numpy().cumsum()]
    counts = np.unique(np.geomspace(1, len(totals), 400).round().astype(int)) - 1
    return {"count": counts.tolist(), "expected": values_of(pd.Series(totals[counts]))}


def trust(found: Findings, listed: int) -> dict[str, Any]:
    """`listed` is the length of the list: of the forecast's, or else of the last week's."""
    past = reach(found, listed)
    control = past and past["control"]
    if control and found.forecast:
        control["top"] = _expected_in_top(found)
    top = found.table("measures").query("method == @found.judged")[["top_expected", "top_actual"]].dropna()
    totals = top.sum().to_dict() | {"lists": len(top)}
    return {"reach": past and past["words"], "top": totals, "friends": FRIENDS, "for_scripts": control}


def horizon_words(steps: pd.DataFrame) -> list[str]:
    """Of tables/horizon_summary.csv: the count one week ahead, and the furthest ahead."""
    words = []
    for step in steps.iloc[sorted({0, len(steps) - 1})].itertuples() if len(steps) else ():
        words.append(
            f"Looking {counted(step.step, 'week')} ahead, the 90% interval held the true count in "
            f"{round(step.total_coverage * step.weeks)} of {counted(step.weeks, 'past week')}. The count's typical "
            f"error (RMSE) was {about(step.total_rmse)}, {against(step.total_rmse, step.moving_average_rmse, 0.1)} "
            f"a moving average ({about(step.moving_average_rmse)})."
        )
    return words


def horizon(found: Findings) -> dict[str, Any]:
    steps, lists = found.table("horizon_summary"), found.table("horizon_ranking")
    totals = lists[["top_expected", "top_actual"]].sum().to_dict() | {"lists": len(lists)}
    return {"words": horizon_words(steps), "steps": steps.to_dict("records"), "within": totals}


def track_record(found: Findings) -> list[dict[str, Any]]:
    """The latest first. `name` is the week's, and `scored` says whether `actual` and `top_adopted` are known.

    A forecast of an earlier release left newcomers out. It is `known_only`, and its totals are those that it had.
    `campaign` says in words what contact had brought by then, if there was a control group.
    """
    rows = read_table(found.file("track_record.csv"), "begins", "ends", "item", "note").to_dict("records")[::-1]
    for row in rows:
        as_issued = f"week {row['week']}" + (f" ({row['begins']} to {row['ends']})" if row["begins"] else "")
        same = week_dates(found.data, row["week"]) == (row["begins"], row["ends"])
        row |= {"name": week_name(found.data, row["week"]) if same else as_issued, "scored": pd.notna(row["actual"])}
        row["campaign"] = campaign_words(row) if pd.notna(row.get("contacted")) else []
        row["known_only"] = pd.isna(row["total"])
        if row["known_only"]:
            row |= dict(zip(TOTAL_COLUMNS, (row["expected"], row["low"], row["high"]), strict=True))
            row["total_actual"] = row["actual"]
    return rows


def track_record_words(rows: list[dict[str, Any]], item: str | None) -> list[str]:
    """Of this item's last forecast, and of all its forecasts if there are several."""
    if not (scored := [row for row in rows if row["scored"] and row["item"] == item]):
        return []
    last = scored[0]
    words = [
        f"The forecast for {last['name']} was about {about(last['total'])} "
        f"({last['total_low']:,.0f} to {last['total_high']:,.0f}), and {last['total_actual']:,.0f} adopted.",
        f"Of the top {last['top']:,} on its list, {last['top_adopted']:,.0f} adopted, "
        f"where about {about(last['top_expected'])} were expected.",
    ]
    if pd.notna(last.get("contacts_adopted")) and last["contacts"] != last["top"]:
        words.append(
            f"Of the {last['contacts']:,.0f} to contact, {last['contacts_adopted']:,.0f} adopted, "
            f"where about {about(last['contacts_expected'])} were expected."
        )
    if pd.notna(last.get("contacts_reached")):
        words.append(f"The mailing reached {last['contacts_reached']:,.0f} of those to contact.")
    if len(scored) > 1:
        held = sum(row["total_low"] <= row["total_actual"] <= row["total_high"] for row in scored)
        words.append(f"The interval held the true count in {held} of the {len(scored)} forecasts that were issued.")
    return words + next((row["campaign"][:1] for row in scored if row["campaign"]), [])
