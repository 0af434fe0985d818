"""The catalogue's counts against what happened: `python -m benchmarks.counts [totals] [one_item] [tops]`."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.results import in_memory
from benchmarks.runs import HOME
from benchmarks.studies import real_study
from uptake.config.loading import validated
from uptake.engine.results import Results
from uptake.evaluation.count_errors import deviance, interval_score
from uptake.forecasting.catalogue.backtest import CALIBRATION_RECORDS, fitted_at
from uptake.forecasting.catalogue.counts import CountModel
from uptake.forecasting.catalogue.lists import Lengths, share_of
from uptake.forecasting.catalogue.past_counts import LARGE, PAST_COUNTS, expected_adoptions
from uptake.forecasting.catalogue.scoring import scorer_at
from uptake.forecasting.catalogue.tally import Tally, drawn, tally_of
from uptake.methods.calibration import stretch_slopes
from uptake.methods.level import counted_level
from uptake.methods.totals import fading
from uptake.network.study import STUDY
from uptake.network.weeks import catalogue_calibration_weeks, evaluation_weeks

_CATALOGUES = ("lastfm", "twitter", "bitcoin", "travel", "epinions")
_ONE_ITEM = dict.fromkeys(["travel", "travel-visas", "bitcoin", "farmers", "doctors"], "public")
_ONE_ITEM["lastfm"] = "catalogues"
SCORED_WEEKS = {"retail": range(25, 53, 3), "tafeng": range(9, 17)}
_HALF_LIVES = (1, 2, 4)
_SPREAD_WEEKS = 12  # of a public catalogue
_LISTED_WEEKS, _LISTED_ITEMS = 4, 150


def _results(study: dict[str, Any]) -> Results:
    return in_memory(validated({"studies": [study | {"items": None}]}), HOME / "counts" / study["name"])


def _show(title: str, columns: dict[str, dict[str, float]]) -> None:
    print(f"\n{title}\n{pd.DataFrame(columns).round(3).to_string()}", flush=True)


def _moving_averages(tally: Tally) -> dict[str, np.ndarray]:
    """Over each item's weeks since its launch, and over all weeks, which suits items that soon fade."""
    averages = {}
    for half_life in _HALF_LIVES:
        weights = fading(len(tally.openness), half_life)
        averages[f"average {half_life}"] = tally.moving_average(tally.alive, half_life)
        averages[f"average {half_life} of all"] = (tally.weekly(tally.alive) @ weights + 0.1) / (weights.sum() + 0.1)
    return averages


def _totals(results: Results, weeks: list[int]) -> dict[str, float]:
    past = {week: results.get(PAST_COUNTS, week) for week in weeks}
    rows = pd.concat(
        counts.table().assign(week=week, **_moving_averages(tally_of(results.get(STUDY), week - 1)))
        for week, counts in past.items()
    )
    actual, sums, limits = rows["total_actual"], rows.groupby("week").sum(), [each.sum_limits for each in past.values()]
    best = min(rows.filter(regex="^average"), key=lambda average: deviance(actual, rows[average]))
    large, rising = rows[rows["total"] >= LARGE], rows[rows["taking_off"]]
    return {
        "weeks": len(weeks),
        "rows": len(rows),
        "newcomers' share": 1 - rows["adopters"].sum() / actual.sum(),
        "deviance": deviance(actual, rows["total"]),
        "that of the best moving average": deviance(actual, rows[best]),
        "mean error of the sum": (sums["total"] / sums["total_actual"] - 1).abs().mean(),
        "that of the same moving average": (sums[best] / sums["total_actual"] - 1).abs().mean(),
        "weeks with the sum in its interval": sums["total_actual"].between(*np.transpose(limits)).sum(),
        "expected / actual, of all": rows["total"].sum() / actual.sum(),
        "expected / actual, of the known": rows["expected"].sum() / rows["adopters"].sum(),
        "rows that expect five or more": len(large),
        "their coverage": large["total_actual"].between(large["total_low"], large["total_high"]).mean(),
        "their interval score": interval_score(large["total_actual"], large["total_low"], large["total_high"]),
        "taking off": len(rising),
        "of those, stayed up": rising["up"].mean(),
        "of those, fell": rising["fell"].mean(),
    }


def totals() -> None:
    """Of every item that had a first adopter in the four weeks before."""
    found = {name: _totals(_results(real_study("shops", name)), list(weeks)) for name, weeks in SCORED_WEEKS.items()}
    for study in (real_study("catalogues", name) for name in _CATALOGUES):
        weeks = np.unique(np.linspace(4, study["periods"], _SPREAD_WEEKS, dtype=int)).tolist()
        found[study["name"]] = _totals(_results(study), weeks)
    _show("totals", found)


def one_item() -> None:
    """Would a forecast of one item by Pooled gain from taking its count from the catalogue?"""
    found = {}
    for name, listing in _ONE_ITEM.items():
        study = _results(real_study(listing, name)).get(STUDY)
        weeks, item = evaluation_weeks(study.periods, None), np.array([study.item])
        actual = study.counts.adopters[weeks.start - 1 : study.periods]
        own = [counted_level(study.counts, week - 1).expected for week in weeks]
        of_catalogue = [CountModel(tally_of(study, week - 1), 1).demand(item).expected.item() for week in weeks]
        found[name] = {"its own level": deviance(actual, own), "the catalogue's": deviance(actual, of_catalogue)}
    _show("one item's deviance", found)


def _top_of_lists(results: Results, week: int) -> pd.DataFrame:
    """The lists of some items, drawn by their expected counts, and who on them adopted."""
    study, now = results.get(STUDY), week - 1
    tally, counts = tally_of(study, now), results.get(PAST_COUNTS, week)
    items = drawn(counts.item, counts.expected + 1e-9, _LISTED_ITEMS, np.random.default_rng(week))
    records = [bands for past in catalogue_calibration_weeks(now) for bands in results.get(CALIBRATION_RECORDS, past)]
    lists = share_of(
        scorer_at(results, now, fitted_at(now)),
        items,
        counts.expected[np.isin(counts.item, items)],
        stretch_slopes(records),
        Lengths(**results.setting("lengths")),
        np.zeros(tally.entities, bool),
        study.latest_news,
    ).ranking
    came = expected_adoptions(study, tally)
    pairs = set(zip(came.item.tolist(), came.entity.tolist(), strict=True))
    adopted = [pair in pairs for pair in zip(lists.owner.tolist(), lists.member.tolist(), strict=True)]
    return pd.DataFrame({"week": week, "rank": lists.ranks(), "expected": lists.probability, "actual": adopted})


def tops() -> None:
    """Expected over actual adopters at the top of the items' lists, in the shops' last weeks."""
    found: dict[str, dict[str, float]] = {}
    for name in SCORED_WEEKS:
        results = _results(real_study("shops", name))
        weeks = evaluation_weeks(results.get(STUDY).periods, _LISTED_WEEKS)
        rows, found[name] = pd.concat(_top_of_lists(results, week) for week in weeks), {}
        for top in (10, 100):
            sums = rows[rows["rank"] <= top].groupby("week").sum()
            ratios = sums["expected"] / sums["actual"]
            found[name] |= {
                f"top {top}: adopters": sums["actual"].sum(),
                f"top {top}: expected / actual": sums["expected"].sum() / sums["actual"].sum(),
                f"top {top}: in the lowest week": ratios.min(),
                f"top {top}: in the highest week": ratios.max(),
            }
    _show("tops", found)


if __name__ == "__main__":
    for part in (totals, one_item, tops):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
