"""How the log-odds of some items fared in a past week, out of sample. The lists' probabilities are calibrated on it."""

import numpy as np

from uptake.counting.tally import BROUGHT, Tally, tally_of
from uptake.engine.results import Result, Results
from uptake.forecasting.catalogue.past_counts import expected_adoptions
from uptake.forecasting.catalogue.scoring import past_scorer
from uptake.methods.calibration import rank_record, stretch_slopes
from uptake.methods.interface import NoScores
from uptake.methods.level import intercept_for
from uptake.methods.predicting import choice_in
from uptake.methods.registry import CATALOGUE_METHOD
from uptake.network.sampling import at_most
from uptake.network.study import STUDY
from uptake.network.weeks import catalogue_calibration_weeks

_ITEMS, _OTHERS = 60, 2000  # of a week, and the non-adopters of each such item
# Slopes that differ by chance would reorder an entity's items, so they stay near these until many adopters say more.
_PRIOR_SLOPES, _RIDGE = np.array([1.0, 0.95, 0.85]), 200.0


def _calibrating_items(tally: Tally, adopted: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """From the item of each of the next week's adoptions: some that were alive, drawn by their adopters."""
    items, counts = np.unique(adopted[np.isin(adopted, tally.alive)], return_counts=True)
    luck = np.where(counts < tally.at_risk(items), rng.exponential(size=len(items)) / counts, np.inf)
    return np.sort(items[np.argsort(luck)[: min(_ITEMS, np.isfinite(luck).sum())]])


def _record(log_odds: np.ndarray, adopted: np.ndarray, at_risk: int) -> np.ndarray:
    """From all the adopters and a sample of the others."""
    stands_for = np.where(adopted, 1, (at_risk - adopted.sum()) / (~adopted).sum())
    return rank_record(log_odds + intercept_for(log_odds, adopted.sum(), stands_for), adopted, stands_for)


def _records(results: Results, week: int) -> list[np.ndarray]:
    study, seed = results.get(STUDY), choice_in(results, CATALOGUE_METHOD).seed or 0
    tally, rng = tally_of(study, week - 1), np.random.default_rng([seed, week, 5])
    new = expected_adoptions(study, tally, results.get(BROUGHT))
    items = _calibrating_items(tally, new.item, rng)
    try:
        scorer = past_scorer(results, week - 1)
    except NoScores:
        return []

    def sampled(item: int) -> np.ndarray:
        adopters = new.entity[new.item == item]
        return np.r_[adopters, at_most(np.setdiff1d(scorer.at_risk(item), adopters, assume_unique=True), _OTHERS, rng)]

    scored = zip(items, tally.at_risk(items), scorer.of_each(items, sampled, _OTHERS), strict=True)
    return [
        _record(log_odds, np.isin(entities, new.entity[new.item == item]), at_risk)
        for item, at_risk, (entities, log_odds) in scored
    ]


def slopes_at(results: Results, now: int) -> np.ndarray:
    """Those that calibrate the week after `now`."""
    weekly = results.get_each(CALIBRATION_RECORDS, catalogue_calibration_weeks(now))
    return stretch_slopes([bands for records in weekly for bands in records], _PRIOR_SLOPES, _RIDGE)


CALIBRATION_RECORDS = Result(
    _records,
    "cache/item-calibration/{week}.json",
    pack=lambda records: [bands.tolist() for bands in records],
    unpack=lambda records: [np.array(bands) for bands in records],
)
