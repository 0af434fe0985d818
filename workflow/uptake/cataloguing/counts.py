"""How many will adopt each item next week, learnt from how all items' counts have moved.

The count is negative binomial with the mean r * T(x). The rate r is the item's recent weekly count, x describes its
past counts and its age, and T is boosted trees with a Poisson loss. An item with no adopter yet is taken to launch
next week, and its r is the mean first week of recent launches.
"""

from typing import NamedTuple

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

from uptake.cataloguing.intervals import intervals, shocks_by_mean
from uptake.cataloguing.tally import Tally

_TRAINING_WEEKS, _HALF_LIFE = 26, 8.0
_ITEMS, _LAUNCHES = 1000, 100  # the most that are learnt from in a week
_LAGS = 4
_PRIOR = 5.0  # adopters' worth of belief that the rate goes on unchanged
_USUAL_SHOCK = 0.3  # it keeps the largest items from outweighing all others
_LARGEST_SURPRISE = 10  # a count above so many times (r + 1) is learnt as that


class Demand(NamedTuple):
    """One value per item. `low` to `high` is a 90% interval."""

    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray


def _first_weeks(tally: Tally, t: int) -> float:
    launches = np.flatnonzero((tally.launch >= tally.first) & (tally.launch <= t))
    weeks = tally.launch[launches].astype(int)
    counts, weights = tally.weekly(launches, t)[np.arange(len(weeks)), weeks - tally.first], 0.5 ** ((t - weeks) / 2)
    return float((counts @ weights + 0.1) / (weights.sum() + 0.1))


def _described(tally: Tally, items: np.ndarray, t: int) -> tuple[np.ndarray, np.ndarray]:
    """The features x, and the rates r, at the end of week t."""
    weekly, rows = tally.weekly(items, t), tally.row_of(items)
    ago, age = np.arange(weekly.shape[1])[::-1], np.maximum(t - tally.launch[rows], -1)

    def rate(half_life: float) -> np.ndarray:
        weights = 0.5 ** (ago / half_life)
        return np.asarray(
            ((weekly * weights).sum(axis=1) + 0.1) / (((ago <= age[:, None]) * weights).sum(axis=1) + 0.1)
        )

    usual = np.where(age < 0, _first_weeks(tally, t), rate(2))
    lags = [weekly[:, -min(lag, len(ago))] + 0.5 for lag in range(1, _LAGS + 1)]
    relative = [*lags, rate(0.7), rate(8), weekly.sum(axis=1) + tally.earlier[rows] + 1]
    quiet = np.where(weekly > 0, ago, len(ago)).min(axis=1)  # weeks since the last adopter
    return np.column_stack([usual, age, quiet, *(values / usual for values in relative)]), usual


def _examples(tally: Tally, t: int, seed: int) -> tuple[np.ndarray, ...]:
    """The features, the rates, the counts of the week after t, and the weights."""
    rng = np.random.default_rng([seed, t, 3])
    items = tally.drawn(np.flatnonzero(tally.launch <= t), t, _ITEMS, rng)
    items = np.r_[items, rng.permutation(np.flatnonzero(tally.launch == t + 1))[:_LAUNCHES]]
    weights = np.full(len(items), 0.5 ** ((tally.now - 1 - t) / _HALF_LIFE))
    return *_described(tally, items, t), tally.weekly(items, t + 1)[:, -1], weights


class Counts:
    """Fitted to the weeks of a tally, for the week after."""

    def __init__(self, tally: Tally, seed: int) -> None:
        self._tally = tally
        weeks = range(max(tally.now - _TRAINING_WEEKS, tally.first), tally.now)
        blank, _ = _described(tally, np.array([-1]), tally.now)
        prior = (blank, np.ones(1), np.ones(1), np.full(1, _PRIOR))
        x, rate, count, weight = map(
            np.concatenate, zip(prior, *(_examples(tally, t, seed) for t in weeks), strict=True)
        )
        self._trees = HistGradientBoostingRegressor(
            loss="poisson",
            max_iter=40,
            learning_rate=0.15,
            max_leaf_nodes=8,
            min_samples_leaf=40,
            l2_regularization=20,
            max_bins=31,
            early_stopping=False,
            random_state=0,
        ).fit(x, np.minimum(count, _LARGEST_SURPRISE * (rate + 1)) / rate, weight * rate / (1 + _USUAL_SHOCK * rate))
        self._shocks = shocks_by_mean((rate * self._trees.predict(x))[1:], count[1:], weight[1:])

    def expected(self, items: np.ndarray) -> np.ndarray:
        x, rate = _described(self._tally, items, self._tally.now)
        expected = rate * self._trees.predict(x) if len(items) else rate
        return np.asarray(np.minimum(expected, 0.9 * self._tally.at_risk(items)))

    def demand(self, items: np.ndarray) -> Demand:
        expected = self.expected(items)
        low, high = intervals(expected, self._shocks)
        return Demand(expected, low, np.minimum(high, self._tally.at_risk(items)))
