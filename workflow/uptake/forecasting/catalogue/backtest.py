"""Which items of a past week are looked at, and how well their adopters were ranked."""

import numpy as np

from uptake.evaluation.measures import ranking_measures
from uptake.forecasting.catalogue.scoring import Scorer
from uptake.forecasting.catalogue.tally import Tally
from uptake.methods.calibration import rank_record
from uptake.methods.level import intercept_for

_EVERY_WEEK_UP_TO, _REFIT_EVERY = 12, 4
_PAIRS, _LEAST_ITEMS, _MOST_ITEMS = 500_000, 3, 25  # scored in a week, when the config names no items


def fitted_at(now: int) -> int:
    """The last week that the model of all items has learnt from. Early on, each further week still teaches much."""
    return now if now <= _EVERY_WEEK_UP_TO else now - now % _REFIT_EVERY


def _sample_size(tally: Tally) -> int:
    return int(np.clip(_PAIRS // max(tally.entities, 1), _LEAST_ITEMS, _MOST_ITEMS))


def sampled_items(tally: Tally, seed: int) -> np.ndarray:
    """An item's luck is the same in every week, so that one which stays popular keeps its place in the sample."""
    return tally.drawn(tally.alive, tally.now, _sample_size(tally), np.random.default_rng([seed, 0, 4]))


def ranking_quality(scorer: Scorer, item: int, adopters: np.ndarray) -> tuple[float, float]:
    """The AUC and the recall in the top 1%, with everyone at risk scored. Some of them adopted, and some did not."""
    at_risk, log_odds = scorer.of_everyone(item)
    measures = ranking_measures(log_odds, np.isin(at_risk, adopters))
    return measures["auc"], measures["recall_1"]


def calibrating_items(tally: Tally, adopted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """From the item of each of the next week's adoptions: some that were alive, drawn by their adopters."""
    items, counts = np.unique(adopted[np.isin(adopted, tally.alive)], return_counts=True)
    luck = np.where(counts < tally.at_risk(items), rng.exponential(size=len(items)) / counts, np.inf)
    return np.sort(items[np.argsort(luck)[: min(_sample_size(tally), np.isfinite(luck).sum())]])


def calibration_record(scorer: Scorer, item: int, adopters: np.ndarray) -> np.ndarray:
    at_risk, log_odds = scorer.of_everyone(item)
    return rank_record(log_odds + intercept_for(log_odds, len(adopters)), np.isin(at_risk, adopters))
