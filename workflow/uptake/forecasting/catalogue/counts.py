"""How many will adopt each item next week, learnt from how all items' counts have moved.

The count is negative binomial with the mean r * T(x). The rate r is the item's recent weekly count, x describes its
past counts and its age, and T is boosted trees with a Poisson loss. An item with no adopter yet is taken to launch
next week, and its r is the mean first week of recent launches.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln
from sklearn.ensemble import HistGradientBoostingRegressor

from uptake.forecasting.catalogue.tally import Tally
from uptake.methods.intervals import count_interval

_PRIOR_SHOCK, _LEAST_SHOCK, _MOST_SHOCK = 0.2, 0.01, 20
_SHOCK_RIDGE = 1.0


class Shocks:
    """The log of the shock is linear in an item's terms. Its slopes are the likeliest for the past counts."""

    def __init__(self, terms: np.ndarray, mean: np.ndarray, count: np.ndarray, weight: np.ndarray) -> None:
        def loss(slopes: np.ndarray) -> tuple[float, np.ndarray]:
            size = np.exp(-(terms @ slopes).clip(-15, 15)) / _PRIOR_SHOCK
            log_p = -np.log1p(mean / size)
            fit = gammaln(count + size) - gammaln(size) + size * log_p - count * np.log(size + mean)
            slope = digamma(count + size) - digamma(size) + log_p + (mean - count) / (size + mean)
            return _SHOCK_RIDGE * slopes @ slopes / 2 - weight @ fit, _SHOCK_RIDGE * slopes + (
                weight * size * slope
            ) @ terms

        self._slopes = minimize(loss, np.zeros(terms.shape[1]), jac=True, method="L-BFGS-B", tol=1e-7).x

    def of(self, terms: np.ndarray) -> np.ndarray:
        return np.asarray((_PRIOR_SHOCK * np.exp((terms * self._slopes).sum(axis=1))).clip(_LEAST_SHOCK, _MOST_SHOCK))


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

    usual = np.where(age < 0, _first_weeks(tally, t), rate(1.2))
    lags = [weekly[:, -min(lag, len(ago))] + 0.5 for lag in range(1, _LAGS + 1)]
    relative = [*lags, rate(3), rate(8), weekly.sum(axis=1) + tally.earlier[rows] + 1]
    quiet = np.where(weekly > 0, ago, len(ago)).min(axis=1)  # weeks since the last adopter
    return np.column_stack([usual, age, quiet, *(values / usual for values in relative)]), usual


def _terms(x: np.ndarray, means: np.ndarray) -> np.ndarray:
    """What the spread of a count may depend on."""
    age, quiet, relative = x[:, 1], x[:, 2], x[:, 3:]
    return np.column_stack(
        [np.ones(len(x)), np.log(means), age < 0, np.log(age + 2), np.log1p(quiet), np.log(relative)]
    )


class _Examples(NamedTuple):
    x: np.ndarray
    rate: np.ndarray
    adopters: np.ndarray  # of the week after
    weight: np.ndarray


def _joined(weeks: Sequence[_Examples]) -> _Examples:
    return _Examples(*map(np.concatenate, zip(*weeks, strict=True)))


def _examples(tally: Tally, t: int, seed: int) -> _Examples:
    rng = np.random.default_rng([seed, t, 3])
    items = tally.drawn(np.flatnonzero(tally.launch <= t), t, _ITEMS, rng)
    items = np.r_[items, rng.permutation(np.flatnonzero(tally.launch == t + 1))[:_LAUNCHES]]
    weights = np.full(len(items), 0.5 ** ((tally.now - 1 - t) / _HALF_LIFE))
    return _Examples(*_described(tally, items, t), tally.weekly(items, t + 1)[:, -1], weights)


def _fit(weeks: Sequence[_Examples]) -> HistGradientBoostingRegressor:
    x, rate, adopters, weight = _joined(weeks)
    return HistGradientBoostingRegressor(
        loss="poisson",
        max_iter=40,
        learning_rate=0.15,
        max_leaf_nodes=8,
        min_samples_leaf=40,
        l2_regularization=20,
        max_bins=31,
        early_stopping=False,
        random_state=0,
    ).fit(x, np.minimum(adopters, _LARGEST_SURPRISE * (rate + 1)) / rate, weight * rate / (1 + _USUAL_SHOCK * rate))


class CountModel:
    """Fitted to the weeks of a tally, for the week after."""

    def __init__(self, tally: Tally, seed: int) -> None:
        weeks = [_examples(tally, t, seed) for t in range(max(tally.now - _TRAINING_WEEKS, tally.first), tally.now)]
        prior = _Examples(_described(tally, np.array([-1]), tally.now)[0], np.ones(1), np.ones(1), np.full(1, _PRIOR))
        self._tally, self._trees = tally, _fit([prior, *weeks])
        # Errors on what the trees have learnt would make the intervals too narrow. So the later weeks are predicted
        # by other trees, which have seen only the earlier ones.
        learnt = len(weeks) // 2
        x, rate, adopters, weight = _joined([prior._replace(weight=np.zeros(1)), *weeks[learnt:]])
        means = rate * _fit([prior, *weeks[:learnt]]).predict(x)
        self._shocks = Shocks(_terms(x, means), means, adopters, weight)

    def demand(self, items: np.ndarray) -> Demand:
        (x, rate), at_risk = _described(self._tally, items, self._tally.now), self._tally.at_risk(items)
        means = rate * self._trees.predict(x) if len(items) else rate
        expected = np.minimum(means, 0.9 * at_risk)
        low, high = count_interval(expected, self._shocks.of(_terms(x, means)), trimmed=True)
        return Demand(expected, low, np.minimum(high, at_risk))
