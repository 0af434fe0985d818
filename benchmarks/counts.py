"""The catalogue's counts against what happened: `python -m benchmarks.counts [totals] [tops]`."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import catalogue
from benchmarks.figures import record
from benchmarks.results import results_of
from uptake.counting.tally import Tally, drawn, tally_of
from uptake.engine.results import Results
from uptake.evaluation.count_errors import deviance, interval_score
from uptake.forecasting.catalogue.calibrating import slopes_at
from uptake.forecasting.catalogue.lists import Lengths, share_of
from uptake.forecasting.catalogue.past_counts import LARGE, PAST_COUNTS, expected_adoptions
from uptake.forecasting.catalogue.scoring import past_scorer
from uptake.network.study import STUDY
from uptake.network.weeks import evaluation_weeks

_SCORED_WEEKS = {"retail": range(25, 53, 3), "tafeng": range(9, 17)}
_HALF_LIVES = (1, 2, 4)
_SPREAD_WEEKS = 12  # of a public catalogue
_LISTED_WEEKS, _LISTED_ITEMS = 4, 150


def _results(study: dict[str, Any]) -> Results:
    return results_of(study | {"items": None, "backtest": None})


def _moving_averages(tally: Tally) -> dict[str, np.ndarray]:
    """Over each item's weeks since its launch, and over all weeks, which suits items that soon fade."""
    averages = {}
    for half_life in _HALF_LIVES:
        averages[f"average {half_life}"] = tally.moving_average(tally.alive, half_life)
        averages[f"average {half_life} of all"] = tally.plain_average(tally.alive, half_life)
    return averages


def _totals(results: Results, weeks: list[int]) -> dict[str, str]:
    past = {week: results.get(PAST_COUNTS, week) for week in weeks}
    rows = pd.concat(
        counts.table().assign(week=week, **_moving_averages(tally_of(results.get(STUDY), week - 1)))
        for week, counts in past.items()
    )
    actual, sums, limits = rows["total_actual"], rows.groupby("week").sum(), [each.sum_limits for each in past.values()]
    averages = list(rows.filter(regex="^average"))
    errors_of_sums = (sums[["total", *averages]].div(sums["total_actual"], axis=0) - 1).abs().mean()
    large, rising = rows[rows["total"] >= LARGE], rows[rows["taking_off"]]
    score = interval_score(large["total_actual"], large["total_low"], large["total_high"])
    covered = large["total_actual"].between(large["total_low"], large["total_high"])
    held = sums["total_actual"].between(*np.transpose(limits)).sum()
    return {
        "newcomers' share of the adoptions": f"{1 - rows['adopters'].sum() / actual.sum():.0%}",
        "deviance of `total`": f"{deviance(actual, rows['total']):.3f}",
        "that of the moving average": f"{min(deviance(actual, rows[average]) for average in averages):.3f}",
        "mean error of the sum over items": f"{errors_of_sums['total']:.0%}",
        "that of the moving average's sum": f"{errors_of_sums[averages].min():.0%}",
        "weeks with the sum in its interval": f"{held} of {len(weeks)}",
        "`total` over actual": f"{rows['total'].sum() / actual.sum():.2f}",
        "`expected` over actual": f"{rows['expected'].sum() / rows['adopters'].sum():.2f}",
        "rows that expect five or more": f"{len(large):,}",
        "coverage of their 90% intervals": f"{covered.mean():.0%}",
        "their interval score": f"{score:.1f}",
        "rows that were taking off": f"{len(rising):,}",
        "of those, stayed up": f"{rising['up'].mean():.0%}" if len(rising) else "",
        "of those, fell": f"{rising['fell'].mean():.0%}" if len(rising) else "",
    }


def totals() -> None:
    """Of every item that had a first adopter in the four weeks before."""
    found = {name: _totals(_results(catalogue.keys_of(name)), list(weeks)) for name, weeks in _SCORED_WEEKS.items()}
    for study in map(catalogue.keys_of, catalogue.CATALOGUES):
        weeks = np.unique(np.linspace(4, study["periods"], _SPREAD_WEEKS, dtype=int)).tolist()
        found[study["name"]] = _totals(_results(study), weeks)
    record("catalogue-counts", pd.DataFrame(found), arguments="totals")


def _top_of_lists(results: Results, week: int) -> pd.DataFrame:
    """The lists of some items, drawn by their expected counts, and who on them adopted."""
    study, now = results.get(STUDY), week - 1
    tally, counts = tally_of(study, now), results.get(PAST_COUNTS, week)
    items = drawn(counts.item, counts.expected + 1e-9, _LISTED_ITEMS, np.random.default_rng(week))
    lists = share_of(
        past_scorer(results, now),
        items,
        counts.expected[np.isin(counts.item, items)],
        slopes_at(results, now),
        Lengths(**results.setting("lengths")),
        [np.zeros(tally.entities, bool)],
        study.latest_news,
    ).ranking
    came = expected_adoptions(study, tally)
    pairs = set(zip(came.item.tolist(), came.entity.tolist(), strict=True))
    adopted = [pair in pairs for pair in zip(lists.owner.tolist(), lists.member.tolist(), strict=True)]
    return pd.DataFrame({"week": week, "rank": lists.ranks(), "expected": lists.probability, "actual": adopted})


def tops() -> None:
    """Expected over actual adopters at the top of the items' lists, in the shops' last weeks."""
    found: dict[str, dict[str, str]] = {}
    for name in _SCORED_WEEKS:
        results = _results(catalogue.keys_of(name))
        weeks = evaluation_weeks(results.get(STUDY).periods, _LISTED_WEEKS)
        rows, found[name] = pd.concat(_top_of_lists(results, week) for week in weeks), {}
        for top in (10, 100):
            sums = rows[rows["rank"] <= top].groupby("week").sum()
            ratios = sums["expected"] / sums["actual"]
            found[name][f"the items' top {top}"] = (
                f"{sums['expected'].sum() / sums['actual'].sum():.2f} ({ratios.min():.2f} to {ratios.max():.2f}), "
                f"of {sums['actual'].sum():,} adopters"
            )
    record("catalogue-top-counts", pd.DataFrame(found), arguments="tops")


if __name__ == "__main__":
    for part in (totals, tops):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
