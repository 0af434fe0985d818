"""How many will adopt in each of the weeks ahead, with 90% intervals."""

from typing import NamedTuple

import numpy as np

from uptake.evaluation.statistics import count_interval
from uptake.forecasting.spread import Spread
from uptake.methods.level import Level

_DRIFT = 0.25  # the variance of the level's lasting change in a week, as a share of that of a week's shock


class Demand(NamedTuple):
    """One value per week of the horizon."""

    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray


def _futures(expected: np.ndarray, at_risk: int, shock: float, runs: int, rng: np.random.Generator) -> np.ndarray:
    """(weeks, runs) of counts around the expected ones."""
    rates = expected / (at_risk - np.cumsum(expected) + expected).clip(1e-9)
    waiting, level, counts = np.full(runs, at_risk), np.ones(runs), []
    for rate in rates:
        counts.append(rng.binomial(waiting, (rate * level * rng.gamma(1 / shock, shock, runs)).clip(0, 1)))
        waiting = waiting - counts[-1]
        level *= rng.gamma(1 / (_DRIFT * shock), _DRIFT * shock, runs)
    return np.array(counts)


def demand(spread: Spread, level: Level, horizon: int, runs: int, rng: np.random.Generator) -> Demand:
    """Next week's interval is exact. Those of later weeks are simulated."""
    at_risk, expected = len(spread.rest), np.array([week.sum() for week in spread.course(horizon)])
    expected[0] = level.expected  # to the last digit
    futures = _futures(expected, at_risk, level.shock, runs, rng)
    low, high = np.quantile(futures, [0.05, 0.95], axis=1, method="inverted_cdf")
    low, high = np.minimum(low, expected).astype(int), np.ceil(np.maximum(high, expected)).astype(int)
    low[0], high[0] = count_interval(level, at_risk)
    return Demand(expected, low, high)
