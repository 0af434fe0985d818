"""What the catalogue's page and the terminal both say of its counts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from uptake.report.sentences import People, about, against, counted, percent


def sum_words(summed: Mapping[str, Any], people: People) -> list[str]:
    """Of the row of catalogue/sum.csv, but for the total itself."""
    words = [f"Nine times in ten, the sum should lie from {summed['total_low']:,} to {summed['total_high']:,}."]
    if summed["total"] > summed["expected"]:
        words.append(
            f"About {about(summed['expected'])} will come from the {people.many} known so far, whom the lists rank, "
            "and the others from newcomers."
        )
    return words


def count_words(weeks: pd.DataFrame) -> list[str]:
    """Of catalogue/count_summary.csv: how the items' counts fared, and how their sum did."""
    if weeks.empty:
        return []
    ours, theirs = (np.average(weeks[name], weights=weeks["items"]) for name in ("deviance", "moving_average_deviance"))
    held = weeks["total_actual"].between(weeks["total_low"], weeks["total_high"]).sum()
    words = [
        f"Over {counted(len(weeks), 'past week')}, the items' counts were {against(ours, theirs, 0.02)} a moving "
        f"average: their deviance was {ours:.2f} against {theirs:.2f}, and lower is better.",
        f"The sum over all items lay within its range in {held} of those weeks.",
    ]
    if large := weeks["large"].sum():
        words.append(
            f"Where an item expected five or more, its count lay within its range in "
            f"{percent(weeks['large_covered'].sum() / large)} of {counted(large, 'case')}."
        )
    return words


def baseline_words(ranked: pd.DataFrame) -> str:
    """Of the rows of catalogue/backtest.csv that have an AUC: whether the model beat the simple rules."""
    lead = ranked["auc"] - ranked["baseline_auc"]
    # The items of one week share their luck, so the lead's standard error is taken between weeks.
    sums = (lead - lead.mean()).groupby(ranked["week"]).sum()
    if len(sums) < 2:
        verdict = "One week is too few to say whether the model beats it"
    elif abs(lead.mean()) <= 2 * sums.std() * len(sums) ** 0.5 / len(lead):
        verdict = "The model did not clearly beat it or lose to it"
    else:
        verdict = "The model beat it" if lead.mean() > 0 else "The model lost to it"
    return (
        "Each week, the simple rule that had done best in the weeks before was tried too, such as asking those who "
        f"lately took similar items. {verdict}: the rule's mean AUC was {ranked['baseline_auc'].mean():.3f}, and the "
        f"model's {ranked['auc'].mean():.3f}."
    )


def taking_off_words(weeks: pd.DataFrame) -> str:
    """Of catalogue/count_summary.csv: what became of the items that were said to be taking off."""
    flagged, stayed_up, fell = weeks[["taking_off", "stayed_up", "fell"]].sum()
    if not flagged:
        return "No item was taking off in the backtested weeks, so it is not yet known what becomes of such items."
    return (
        f"In the backtested weeks, an item was said to be taking off {counted(flagged, 'time')}. In the week after, "
        f"{stayed_up:,} ({percent(stayed_up / flagged)}) still had twice their usual share, and {fell:,} "
        f"({percent(fell / flagged)}) had fewer adopters than in the week before."
    )
