"""What the catalogue's page and the terminal say of its counts and its lists."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from uptake.report.sentences import ASSOCIATION, USUAL_WEEK, People, about, against, counted, percent, reached

# By their columns in catalogue/counts.csv.
_AVERAGES = {
    "plain_average": "a moving average over all weeks",
    "moving_average": "a moving average since each item's launch",
}


def sum_words(summed: Mapping[str, Any], people: People) -> list[str]:
    """Of the row of catalogue/sum.csv, but for the total itself."""
    words = [f"Nine times in ten, the sum should lie from {summed['total_low']:,} to {summed['total_high']:,}."]
    if summed["total"] > summed["expected"]:
        words.append(
            f"About {about(summed['expected'])} will come from the {people.many} known so far, whom the lists rank, "
            "and the others from newcomers."
        )
    return words


def _mean_deviance(weeks: pd.DataFrame, column: str) -> float:
    return float((weeks[column] * weeks["items"]).sum() / max(weeks["items"].sum(), 1))


def better_average(weeks: pd.DataFrame) -> str:
    """The column of the moving average that has the lower deviance in catalogue/count_summary.csv."""
    return min(_AVERAGES, key=lambda average: _mean_deviance(weeks, f"{average}_deviance"))


def count_words(weeks: pd.DataFrame) -> list[str]:
    """Of catalogue/count_summary.csv: how the items' counts fared, and how their sum did."""
    if weeks.empty:
        return []
    average = better_average(weeks)
    ours = _mean_deviance(weeks, "deviance")
    theirs = _mean_deviance(weeks, f"{average}_deviance")
    held = weeks["total_actual"].between(weeks["total_low"], weeks["total_high"]).sum()
    words = [
        f"Over {counted(len(weeks), 'past week')}, the items' counts were {against(ours, theirs, 0.02)} "
        f"{_AVERAGES[average]}: their deviance was {ours:.2f} against {theirs:.2f}, and lower is better.",
        f"The sum over all items lay within its range in {held} of those weeks.",
    ]
    if large := weeks["large"].sum():
        words.append(
            f"Where an item expected five or more, its count lay within its range in "
            f"{percent(weeks['large_covered'].sum() / large)} of {counted(large, 'case')}."
        )
    return words


def reach_words(backtest: pd.DataFrame) -> str:
    """The share of the adopters in catalogue/backtest.csv that stood in the top 1% of their item's list."""
    # An item that only newcomers adopted has no recall, and yet its list missed them all.
    rows = backtest[backtest["recall_1"].notna() | (backtest["adopters"] == 0)]
    return reached((rows["recall_1"] * rows["adopters"]).sum(), rows["adopters"].sum(), rows["total_actual"].sum())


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


def plan_words(items: pd.DataFrame) -> list[str]:
    if "plan" not in items:
        return []
    if (items["plan"] == "usual week").any():
        return [USUAL_WEEK]
    if (planned := items[items["plan"] == "planned"]).empty:
        return ["Nothing is planned for that week."]
    with_it, without = (about(planned[name].sum()) for name in ("total", "total_without_plan"))
    return [
        f"There is a plan for {counted(len(planned), 'item')}, of which about {with_it} adoptions are expected, and "
        f"about {without} without it.",
        ASSOCIATION,
    ]
