"""The catalogue's backtest: which items of a past week are looked at, and how well they would have been forecast."""

from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from uptake.engine.results import Result, Results
from uptake.evaluation.measures import ranking_measures
from uptake.forecasting.catalogue.past_counts import PAST_COUNTS, expected_adoptions
from uptake.forecasting.catalogue.scoring import Scorer, scorer_at
from uptake.forecasting.catalogue.simple_rules import Baseline
from uptake.forecasting.catalogue.tally import Tally, drawn, tally_of
from uptake.methods.calibration import rank_record
from uptake.methods.interface import NoScores
from uptake.methods.level import intercept_for
from uptake.methods.predicting import choice_in
from uptake.methods.registry import CATALOGUE_METHOD
from uptake.network.labels import LABELS
from uptake.network.sampling import at_most
from uptake.network.study import STUDY, backtested_weeks

_EVERY_WEEK_UP_TO, _REFIT_EVERY = 12, 4
_PAIRS, _LEAST_ITEMS, _MOST_ITEMS = 500_000, 3, 25  # scored in a week, when the config names no items
_OTHERS_TO_CALIBRATE = 5000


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


def fitted_at(now: int) -> int:
    """The last week that the model of all items has learnt from. Early on, each further week still teaches much."""
    return now if now <= _EVERY_WEEK_UP_TO else now - now % _REFIT_EVERY


def _sample_size(tally: Tally) -> int:
    return int(np.clip(_PAIRS // max(tally.entities, 1), _LEAST_ITEMS, _MOST_ITEMS))


def sampled_items(tally: Tally, seed: int) -> np.ndarray:
    """An item's luck is the same in every week, so that one which stays popular keeps its place in the sample."""
    weights = (tally.faded(tally.known, tally.now, 8)[tally.alive] + 0.05) ** 1.5
    return drawn(tally.alive, weights, _sample_size(tally), np.random.default_rng([seed, 0, 4]))


def ranking_quality(scorer: Scorer, item: int, adopters: np.ndarray) -> tuple[float, float]:
    """The AUC and the recall in the top 1%, with everyone at risk scored. Some of them adopted, and some did not."""
    at_risk, log_odds = scorer.of_everyone(item)
    measures = ranking_measures(log_odds, np.isin(at_risk, adopters))
    return measures["auc"], measures["recall_1"]


def calibrating_items(tally: Tally, adopted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """From the item of each of the next week's adoptions: some that were alive, drawn by their adopters."""
    items, counts = np.unique(adopted[np.isin(adopted, tally.alive)], return_counts=True)
    luck = np.where(counts < tally.at_risk(items), rng.exponential(size=len(items)) / counts, np.inf)
    return np.sort(items[np.argsort(luck)[: min(_MOST_ITEMS, np.isfinite(luck).sum())]])


def calibration_record(scorer: Scorer, item: int, adopters: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """From the adopters and a sample of the others."""
    others = np.setdiff1d(scorer.at_risk(item), adopters, assume_unique=True)
    entities = np.r_[adopters, at_most(others, _OTHERS_TO_CALIBRATE, rng)]
    adopted = np.arange(len(entities)) < len(adopters)
    stands_for = np.where(adopted, 1, len(others) / (len(entities) - len(adopters)))
    log_odds = scorer.log_odds(entities, np.full(len(entities), item))
    return rank_record(log_odds + intercept_for(log_odds, len(adopters), stands_for), adopted, stands_for)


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
    new, scorer, rows = expected_adoptions(study, tally), cache(lambda: scorer_at(results, now, fitted_at(now))), []
    baseline = cache(lambda: Baseline(results, week))
    for item, row in zip(items.tolist(), table.to_dict("records"), strict=True):
        auc = recall = baseline_auc = None
        if 0 < row["adopters"] < row["at_risk"]:
            adopters = new.entity[new.item == item]
            with suppress(NoScores):
                auc, recall = ranking_quality(scorer(), item, adopters)
                baseline_auc = baseline().auc(item, adopters)
        rows.append(BacktestRow(**row, auc=auc, recall_1=recall, baseline_auc=baseline_auc))
    return rows


def _table(results: Results) -> pd.DataFrame:
    rows = [row for week in backtested_weeks(results) for row in results.get(BACKTEST_ROWS, week)]
    table = pd.DataFrame(rows, columns=list(BacktestRow._fields))
    table = table.astype(dict.fromkeys(["auc", "recall_1", "baseline_auc"], float))
    return results.get(LABELS).items.added_to(table.sort_values(["item", "week"], ignore_index=True), "item")


def _calibration_records(results: Results, week: int) -> list[np.ndarray]:
    """How the log-odds of a sample of items fared in this week, out of sample."""
    study, seed = results.get(STUDY), choice_in(results, CATALOGUE_METHOD).seed or 0
    tally = tally_of(study, week - 1)
    new = expected_adoptions(study, tally)
    rng = np.random.default_rng([seed, week, 5])
    items = calibrating_items(tally, new.item, rng)
    try:
        scorer = scorer_at(results, week - 1, fitted_at(week - 1))
    except NoScores:
        return []
    return [calibration_record(scorer, item, new.entity[new.item == item], rng) for item in items.tolist()]


BACKTEST_ROWS = Result(
    _rows, "cache/item-backtests/{week}.json", unpack=lambda rows: [BacktestRow(*row) for row in rows]
)
BACKTEST = Result(_table, "catalogue/backtest.csv")
CALIBRATION_RECORDS = Result(
    _calibration_records,
    "cache/item-calibration/{week}.json",
    pack=lambda records: [bands.tolist() for bands in records],
    unpack=lambda records: [np.array(bands) for bands in records],
)
