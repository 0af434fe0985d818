"""What contact has brought, in words, for one item or for a catalogue."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from uptake.forecasting.campaign import SUGGESTED_HOLDOUT, WORTH_SHOWING
from uptake.report.sentences import counted, percent

FRIENDS = (
    "The held out may follow friends who were contacted. That makes the effect look smaller than it is, and what "
    "contact does to friends is not counted."
)
_SOONER = (
    f"Those weeks would show an effect that brings {percent(WORTH_SHOWING)} of the adopters among the contacted. A "
    "larger effect shows sooner, and so does any effect with a larger holdout or more contacts."
)
_MOST_WEEKS = 104  # that are worth waiting for


def _signed(count: float, digits: int | None = None) -> str:
    return f"{round(count, digits):,}".replace("-", "\N{MINUS SIGN}")


def _too_small(weeks: int) -> str:
    wait = f"about {counted(weeks, 'more week')}" if weeks <= _MOST_WEEKS else f"over {_MOST_WEEKS} more weeks"
    return f"The numbers are still too small to tell what contact has brought. At this pace that would take {wait}."


def mailing_words(mailing: Mapping[str, Any]) -> list[str]:
    """What `about_mailing` says of earlier mailings, and of how long the first comparison will take."""
    words, weeks = [], mailing["weeks_needed"]
    if mailing["is_planned"] and mailing["is_first"] and weeks:
        share = percent(mailing["holdout"] or SUGGESTED_HOLDOUT)
        held = f"With {share} held out" if mailing["holdout"] else f"With a holdout of {share}"
        wait = f"about {counted(weeks, 'week')}" if weeks <= _MOST_WEEKS else f"over {_MOST_WEEKS} weeks"
        words.append(
            f"{held}, a campaign of this size would need {wait} to show an effect that brings "
            f"{percent(WORTH_SHOWING)} of the adopters among the contacted."
        )
    if mailing["brought"]:
        words.append(
            f"By the control group, earlier mailings brought about {counted(mailing['brought'], 'adoption')}. Those "
            "are not learnt as demand, so the counts and the chances are those of adopting anyway."
        )
    if mailing["follows_lists_without_holdout"]:
        words.append(
            "Earlier lists had no control group. If they were mailed, the counts and the chances include what that "
            "brought."
        )
    return words


def _reach_words(row: Mapping[str, Any]) -> list[str]:
    """By the table `contacted`, if there is one."""
    if pd.isna(row.get("reached")):
        return []
    reached, strays = int(row["reached"]), int(row["held_out_reached"])
    words = [f"By your table, {reached:,} of the contacted were really reached."]
    if pd.notna(row.get("further_per_reached")):
        further, low, high = (
            _signed(100 * row[name] / reached, 1) for name in ("further", "further_low", "further_high")
        )
        words.append(f"That makes {further} further adopters for every 100 reached (90% interval {low} to {high}).")
    if strays:
        words.append(f"The table also has {strays:,} of the held out, which makes the effect look smaller than it is.")
    return words


def campaign_words(row: Mapping[str, Any], counts_pairs: bool = False) -> list[str]:
    """Of a row with the campaign's columns. The first is the answer. A catalogue `counts_pairs`."""
    contacted, adopted, held = (int(row[name]) for name in ("contacted", "contacted_adopted", "held_out"))
    of_contacted = (
        f"Of the {contacted:,} who were contacted, {adopted:,} have adopted ({percent(adopted / contacted)})."
    )
    unit = ["An entity counts once for each item."] * counts_pairs
    if pd.isna(row["further"]):
        nobody = "None of the held out would have stood at the top yet."
        return [_too_small(int(row["more_weeks"])), of_contacted, nobody, *unit, *_reach_words(row), _SOONER]
    anyway, further, low, high = (row[name] for name in ("held_out_adopted", "further", "further_low", "further_high"))
    of_held = f"Of the {held:,} held out who would have stood with them, {anyway:,.0f} have ({percent(anyway / held)})."
    arms, interval = [of_contacted, of_held, *unit, *_reach_words(row)], f"{_signed(low)} to {_signed(high)}"
    possible = f"The 90% interval for the further adopters is {interval}."
    if row["more_weeks"]:
        return [_too_small(int(row["more_weeks"])), *arms, possible, _SOONER]
    if low > 0:
        brought = counted(round(further), "further adopter")
        return [f"Contact has brought about {brought} so far (90% interval {interval}).", *arms]
    if high < 0:
        lost = f"{counted(round(-further), 'adopter')} so far (90% interval {_signed(-high)} to {_signed(-low)})"
        return [f"Contact has cost about {lost}: the held out adopt more often.", *arms]
    return ["Contact has shown no effect, and by now a large one would have shown.", *arms, possible]
