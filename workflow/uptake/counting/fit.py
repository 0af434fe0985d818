"""How an item's count goes on, learnt from the past weeks of all items.

What moves all items together is forecast apart from each item's share of it. An item's total has the mean

    o * r * (exp(b'z) + T(x)) / 2

The rate r is its recent share of all adoptions times the catalogue's level. That share is the geometric mean of a
smoothed one and of the one since the item's last sudden change. The factor o is how far next week is open. The features
x describe its past shares, its age and its latest adoptions, and z are their terms. A Poisson regression b and boosted
trees T learn from all items how such a share goes on. Either alone does worse: the regression in a large catalogue, and
the trees in a small one. The count is negative binomial. An item with no adopter yet is taken to launch next week, and
its r is the mean first week of recent launches.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uptake.counting.conditions import Conditions
from uptake.counting.features import Past, telling_weeks_of, terms_of
from uptake.counting.intervals import Shocks, Tails
from uptake.counting.tally import Tally, drawn
from uptake.methods.level import LEAST_OPENNESS
from uptake.methods.trees import Trees
from uptake.network.fading import fading

TRAINING_WEEKS, _HALF_LIFE = 26, 8.0
_ITEMS, _LAUNCHES = 12_000, 100  # the most that are learnt from in a week
_ITEMS_AT_ONCE, _ROWS_TO_FIT, _ROWS_FOR_SHOCKS = 50_000, 30_000, 10_000
_PRIOR = 5.0  # adopters' worth of belief that the rate goes on unchanged
_RIDGE = 20.0
_TREE_COUNT = 40
_TREES = {"objective": "count:poisson", "eta": 0.25, "reg_lambda": 40, "min_child_weight": 40, "max_depth": 5}
_USUAL_SHOCK = 0.3  # it keeps the largest items from outweighing all others
_LARGEST_SURPRISE = 10  # a count above so many times (r + 1) is learnt as that


def _terms_by_size(x: np.ndarray) -> np.ndarray:
    """z. A large item's past says more than a small one's, so each term has a slope for either."""
    terms, large = terms_of(x), x[:, :1] / (x[:, :1] + 2)
    return np.hstack([terms * large, terms * (1 - large)])


class _Examples(NamedTuple):
    """Items at the end of a week, and the open week that followed."""

    x: np.ndarray
    adopters: np.ndarray
    openness: np.ndarray
    business: np.ndarray
    weight: np.ndarray


def _examples(past: Past, following: int, seed: int) -> _Examples:
    tally, t = past.tally, past.t
    rng, column = np.random.default_rng([seed, t, 3]), following - tally.first
    items = np.flatnonzero(tally.launch <= t)
    items = drawn(items, tally.faded(tally.everyone, t, 8)[items] + 0.05, _ITEMS, rng)
    items = np.r_[items, rng.permutation(np.flatnonzero(tally.launch == following))[:_LAUNCHES]]
    openness = max(tally.openness[column], 0.01)
    of_all = max(past.conditions.of_all[column], 0.01)
    business = past.business(tally.of_all_items[column], openness * of_all) / of_all
    items = items[past.conditions.of(items)[:, column] >= LEAST_OPENNESS / 3]
    of_the_week = openness, business, fading(tally.open_weeks[-1] - following, _HALF_LIFE)
    return _Examples(
        past.described(items, column),
        tally.weekly(items)[:, column],
        *(np.full(len(items), value) for value in of_the_week),
    )


def _poisson_slopes(terms: np.ndarray, ratio: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """A ridge regression with a log link, by Newton's steps of limited length."""
    slopes = np.zeros(terms.shape[1])
    for _ in range(30):
        mean = np.exp(terms @ slopes)
        scaled = terms * np.sqrt(weight * mean)[:, None]
        curvature = scaled.T @ scaled + _RIDGE * np.eye(len(slopes))
        step = np.linalg.solve(curvature, terms.T @ (weight * (ratio - mean)) - _RIDGE * slopes)
        change = np.abs(terms @ step).max()
        slopes += step / max(change / 2, 1)
        if change < 1e-3:
            break
    return slopes


def _thinned(importance: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """At most so many rows, taken at even steps through their importance, and how many rows each stands for."""
    chance = (importance * most / max(importance.sum(), 1e-300)).clip(max=1) if len(importance) > most else 1.0
    chance = np.broadcast_to(chance, importance.shape)
    rows = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0))
    return rows, 1 / chance[rows]


class CountFit:
    """What the weeks of a tally teach of all items. `latest` gives the `latest_features` of a week."""

    def __init__(self, tally: Tally, latest: Callable[[int], np.ndarray], conditions: Conditions, seed: int) -> None:
        weeks = pairwise(telling_weeks_of(tally, conditions, tally.now)[-TRAINING_WEEKS - 1 :].tolist())
        examples = [_examples(Past(tally, t, latest(t), conditions), following, seed) for t, following in weeks]
        # With this made-up row, a tally of a single week can be fitted too.
        latest_past = Past(tally, tally.now, latest(tally.now), conditions)
        unchanged = np.ones_like(latest_past.described(np.array([-1]), Conditions.USUAL))
        prior = _Examples(unchanged, np.ones(1), np.ones(1), np.ones(1), np.full(1, _PRIOR))
        self._fit([prior, *examples])

    def _fit(self, weeks: Sequence[_Examples]) -> None:
        x, adopters, openness, business, weight = map(np.concatenate, zip(*weeks, strict=True))
        # A share is learnt as if the week's business had been known, so that no item is blamed for a quiet week.
        usual = x[:, 0] * business
        ratio = np.minimum(adopters, _LARGEST_SURPRISE * (usual + 1)) / usual
        evidence = weight * usual / (1 + _USUAL_SHOCK * usual)
        rows, stands_for = _thinned(evidence, _ROWS_TO_FIT)
        self._slopes = _poisson_slopes(_terms_by_size(x[rows]), ratio[rows], evidence[rows] * stands_for)
        self._usual_ratio = np.average(ratio, weights=evidence)
        start = np.full(len(rows), np.log(self._usual_ratio))
        self._trees = Trees.fitted(x[rows], ratio[rows], evidence[rows] * stands_for, start, _TREE_COUNT, **_TREES)
        # The spread is learnt without that knowledge. It is that around the regression, since the trees fit the weeks
        # that they have seen too well.
        rows = 1 + _thinned(evidence[1:], _ROWS_FOR_SHOCKS)[0]
        terms, means = terms_of(x[rows]), openness[rows] * x[rows, 0] * np.exp(_terms_by_size(x[rows]) @ self._slopes)
        self._shocks = Shocks(terms, means, adopters[rows], weight[rows])
        self.tails = Tails(means, self._shocks.of(terms), adopters[rows], weight[rows])

    def means_and_shocks(self, past: Past, items: np.ndarray, coming: int) -> np.ndarray:
        """(2, items), for a wholly open week after that past, which has this column among the conditions."""
        found = np.empty((2, len(items)))
        for start in range(0, len(items), _ITEMS_AT_ONCE):
            x = past.described(items[part := slice(start, start + _ITEMS_AT_ONCE)], coming)
            regression = np.exp((_terms_by_size(x) * self._slopes).sum(axis=1))
            found[:, part] = (
                x[:, 0] * (regression + self._usual_ratio * np.exp(self._trees.added(x))) / 2,
                self._shocks.of(terms_of(x)),
            )
        return found
