"""The catalogue's backtest: which items of a past week are looked at, and how well they would have been forecast."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from uptake.counting.tally import Tally, drawn, tally_of
from uptake.engine.results import Result, Results
from uptake.evaluation.measures import ranking_measures
from uptake.forecasting.catalogue.past_counts import PAST_COUNTS, expected_adoptions
from uptake.forecasting.catalogue.scoring import Scorer, past_scorer
from uptake.forecasting.catalogue.simple_rules import Baseline
from uptake.methods.interface import NoScores
from uptake.methods.predicting import choice_in
from uptake.methods.registry import CATALOGUE_METHOD
from uptake.network.events import Adoptions
from uptake.network.labels import LABELS
from uptake.network.study import STUDY, backtested_weeks

_PAIRS, _LEAST_ITEMS, _MOST_ITEMS = 500_000, 3, 25  # scored in a week, when the config names no items


class BacktestRow(NamedTuple):
    """An item in a week. The AUCs and the recall are None unless some of those at risk adopted and some did not."""

    item: str
    week: int
    method: str
    age: int
    at_risk: int
    adopters: int
    auc: float | None
    recall_1: float | None
    expected: float
    low: int
    high: int
    last_week: int
    total: float
    total_low: int
    total_high: int
    total_actual: int
    baseline_auc: float | None  # of the simple rule that had done best in the weeks before


def _sample_size(tally: Tally) -> int:
    return int(np.clip(_PAIRS // max(tally.entities, 1), _LEAST_ITEMS, _MOST_ITEMS))


def sampled_items(tally: Tally, seed: int) -> np.ndarray:
    """An item's luck is the same in every week, so that one which stays popular keeps its place in the sample."""
    weights = (tally.faded(tally.known, tally.now, 8)[tally.alive] + 0.05) ** 1.5
    return drawn(tally.alive, weights, _sample_size(tally), np.random.default_rng([seed, 0, 4]))


def ranking_qualities(scorer: Scorer, items: np.ndarray, new: Adoptions) -> Iterator[tuple[float, float]]:
    """Each item's AUC and recall in the top 1%, with everyone at risk scored. Some of them adopted, and some not."""
    for item, (at_risk, log_odds) in zip(items, scorer.of_each(items, scorer.at_risk), strict=True):
        measures = ranking_measures(log_odds, np.isin(at_risk, new.entity[new.item == item]))
        yield measures["auc"], measures["recall_1"]


def _rows(results: Results, week: int) -> list[BacktestRow]:
    """Of the study's `items`, each from the week of its first adoption, or else of a sample."""
    study, now, choice = results.get(STUDY), week - 1, choice_in(results, CATALOGUE_METHOD)
    tally, names, seed = tally_of(study, now), results.setting("items"), choice.seed or 0
    items = sampled_items(tally, seed) if names is None else np.unique(study.item_numbers(names))
    items = items[study.launches[items] <= week]
    counts = results.get(PAST_COUNTS, week).table().set_index("item").loc[items]
    table = counts.filter(BacktestRow._fields).assign(
        item=[study.item_names[item] for item in items],
        week=week,
        method=choice.label,
        age=week - study.launches[items].astype(int),
        at_risk=tally.at_risk(items),
        last_week=tally.weekly(items, tally.known)[:, -1],
    )
    new, measured = expected_adoptions(study, tally), {}
    if len(judged := items[(table["adopters"] > 0) & (table["adopters"] < table["at_risk"])]):
        with suppress(NoScores):
            qualities = ranking_qualities(past_scorer(results, now), judged, new)
            baseline = Baseline(results, week)
            for item, (auc, recall) in zip(judged.tolist(), qualities, strict=True):
                baseline_auc = baseline.auc(item, new.entity[new.item == item])
                measured[item] = {"auc": auc, "recall_1": recall, "baseline_auc": baseline_auc}
    unmeasured = dict.fromkeys(["auc", "recall_1", "baseline_auc"])
    rows = zip(items.tolist(), table.to_dict("records"), strict=True)
    return [BacktestRow(**(row | measured.get(item, unmeasured))) for item, row in rows]


def _table(results: Results) -> pd.DataFrame:
    rows = [row for of_week in results.get_each(BACKTEST_ROWS, backtested_weeks(results)) for row in of_week]
    table = pd.DataFrame(rows, columns=list(BacktestRow._fields))
    table = table.astype(dict.fromkeys(["auc", "recall_1", "baseline_auc"], float))
    return results.get(LABELS).items.added_to(table.sort_values(["item", "week"], ignore_index=True), "item")


BACKTEST_ROWS = Result(
    _rows, "cache/item-backtests/{week}.json", unpack=lambda rows: [BacktestRow(*row) for row in rows]
)
BACKTEST = Result(_table, "catalogue/backtest.csv")
