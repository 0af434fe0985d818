"""How far each item's weeks were from normal, and how far the coming ones are planned to be.

An item's count in a week is its normal rate times a **lift**. The lift is the product of

    what was planned    exp(b'z), where z are the terms of the week's plans, and b is learnt from all items;
    being on sale       the share of the week in which it was `available`, or was not plainly out of stock;
    a burst             its count over what that would have been without a day's or a moment's burst that is over.

The rate is learnt with the lifts taken out, so what has passed is not taken for what comes.
"""

from typing import NamedTuple

import numpy as np

from uptake.counting.passed import bursts_that_are_over, times_out_of_stock
from uptake.counting.tally import Tally
from uptake.network.events import Adoptions
from uptake.network.fading import fading_weeks
from uptake.network.plans import Plans

_WEEKS, _WEEKS_AT_ONE_RATE = 27, 9  # that the lifts of plans are learnt from, and within which an item's are compared
_MOST_ITEMS, _RIDGE, _MOST_LOG_LIFT = 5000, 3.0, 3.5
_USUAL_SHOCK = 0.1  # it keeps the largest items from outweighing all others
_USUAL_HALF_LIFE = 4
_SHOWN_TO_TREES = 4  # numbers of the plans


def _terms(values: np.ndarray, is_latest: bool, scale: float) -> list[np.ndarray]:
    """A little of a plan often does much, so its effect may bend. A cut in a price need not mirror a rise."""
    if is_latest:
        return [5 * values, 5 * values.clip(max=0)]
    scaled = (values / np.float32(scale)).clip(-9, 9)
    return [np.sign(scaled), np.sign(scaled) * np.sqrt(np.abs(scaled)), scaled]


def _slopes(terms: np.ndarray, counts: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """A Poisson regression in which each row of (groups, weeks) has a rate of its own. `terms` has a last axis more."""
    totals, slopes = counts.sum(axis=1), np.zeros(terms.shape[2])
    weights = 1 / (1 + _USUAL_SHOCK * totals / counts.shape[1])
    for _ in range(20):
        shares = exposure * np.exp(terms @ slopes)
        shares /= shares.sum(axis=1, keepdims=True).clip(1e-30)
        centred = (terms - np.einsum("gw,gwt->gt", shares, terms)[:, None]).reshape(-1, len(slopes))
        curvature = (centred.T * (shares * (weights * totals)[:, None]).ravel()) @ centred + _RIDGE * np.eye(
            len(slopes)
        )
        step = np.linalg.solve(curvature, (counts * weights[:, None]).ravel() @ centred - _RIDGE * slopes)
        change = np.abs(centred @ step).max(initial=0)
        slopes += step / max(change, 1)
        if change < 0.01:
            break
    return slopes


class Planned(NamedTuple):
    """Each array is (items, weeks)."""

    lift: np.ndarray
    available: np.ndarray
    values: list[np.ndarray]  # of the commonest numbers


def _planned(plans: Plans, tally: Tally, last: int, names: list[str]) -> Planned:
    """From the tally's first week to the last."""
    values, past = [plans.values(name, tally.first, last) for name in names], len(tally.openness)
    available, terms = plans.available(tally.first, last), []
    for name, numbers in zip(names, values, strict=True):
        given = np.abs(numbers[:, :past][numbers[:, :past] != 0])
        terms += _terms(numbers, name in plans.latest, float(given.mean()) if len(given) else 1)
    log_lift = np.zeros(available.shape, np.float32)
    if terms:
        items = np.argsort(-tally.adopters[: tally.items], kind="stable")[:_MOST_ITEMS]
        weeks = np.arange(past - _WEEKS, past)
        is_known = (weeks >= max(plans.first_week - tally.first, 0)) & (weeks + tally.first > tally.launch[items, None])
        cells = np.ix_(items, weeks.clip(0))
        exposure = is_known * available[cells] * tally.openness[cells[1]]
        columns = (
            np.stack([term[cells] for term in terms], axis=2),
            tally.weekly(items)[:, cells[1][0]] * (exposure > 0),
            exposure,
        )
        slopes = _slopes(*(values.reshape(-1, _WEEKS_AT_ONE_RATE, *values.shape[2:]) for values in columns))
        for term, slope in zip(terms, slopes, strict=True):
            log_lift += np.float32(slope) * term
    return Planned(np.exp(log_lift.clip(-_MOST_LOG_LIFT, _MOST_LOG_LIFT)), available, values[:_SHOWN_TO_TREES])


class Conditions:
    """As they are known at the end of a tally's last week. The plans are used up to the week `planned_until`.

    The columns of `lifts` are the tally's weeks, those that follow up to `planned_until`, a usual week and one without
    any plan. Its rows are the items' numbers. A model that was `fitted_at` an earlier week gets the numbers of the
    plans that were known then.
    """

    USUAL, UNPLANNED = -2, -1

    def __init__(
        self,
        tally: Tally,
        adoptions: Adoptions,
        plans: Plans | None,
        planned_until: int,
        fitted_at: int | None = None,
    ) -> None:
        past, self._first = len(tally.openness), tally.first
        self._weeks = max(planned_until if plans else 0, tally.now) - tally.first + 1
        self.lifts = np.ones((max(plans.items if plans else 0, tally.items) + 1, self._weeks + 2), np.float32)
        self._planned: Planned | None = None
        self.has_plans = bool(plans)
        if plans:
            names = plans.names_by(tally.now if fitted_at is None else fitted_at)
            lift, available, values = _planned(plans, tally, tally.first + self._weeks - 1, names)
            weights = fading_weeks(past, _USUAL_HALF_LIFE) / fading_weeks(past, _USUAL_HALF_LIFE).sum()

            def whole(weekly: np.ndarray, otherwise: float) -> np.ndarray:
                usual = np.einsum("ij,j->i", weekly[:, :past], weights).astype(np.float32)
                return np.pad(np.column_stack([weekly, usual]), [(0, 1), (0, 1)], constant_values=otherwise)

            self._planned = Planned(
                whole(lift, 1),
                np.pad(available, [(0, 1), (0, 2)], constant_values=1),
                [whole(each, 0) for each in values],
            )
            self.lifts *= self._planned.lift * self._planned.available
        # What has passed is judged beyond what the plans explain.
        lifts = self.lifts[: tally.items, :past]
        self.passed = np.ones_like(self.lifts)
        self.passed[: tally.items, :past] = times_out_of_stock(tally, lifts) * bursts_that_are_over(
            tally, adoptions, lifts
        )
        self.lifts *= self.passed
        # All items' lift in a week weighs each by its normal rate.
        weights = fading_weeks(past, _USUAL_HALF_LIFE) * tally.openness
        rates = tally.faded(tally.everyone, tally.now, _USUAL_HALF_LIFE)[:-1] / (lifts @ weights).clip(1e-3)
        self.of_all = 1 + (rates @ (self.lifts[: tally.items] - 1)) / max(rates.sum(), 1e-30)

    def column_of(self, week: int) -> int:
        """A week beyond the plans is a usual one."""
        return week - self._first if week - self._first < self._weeks else self.USUAL

    def of(self, items: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """These items' rows of the lifts, or of other such values. The item -1 has no plan."""
        return np.asarray((self.lifts if values is None else values)[np.minimum(items, len(self.lifts) - 1)])

    def plan_features(
        self, items: np.ndarray, columns: np.ndarray, coming: int, surprise: np.ndarray
    ) -> list[np.ndarray]:
        """Positive numbers for each item, by which the count's model corrects the lift of the week `coming`.

        `surprise` is (2, items, `columns`): each past week's count, and what the item's rate and lift made of it.
        """
        assert self._planned
        lift = self.of(items, self._planned.lift)
        logs, weights = np.log(lift[:, columns]), fading_weeks(len(columns), 2)
        came, expected = (surprise * logs.clip(0, 1)).sum(axis=2)
        # How much more than others the item has answered to its own plans, as far as it has one now.
        answer = ((came + 3) / (expected + 3)) ** np.log(lift[:, coming]).clip(0, 1)
        numbers = (self.of(items, values) for values in self._planned.values)
        planned = [1 + np.abs(values[:, column]) for values in numbers for column in (coming, columns[-1])]
        return [
            lift[:, coming],
            lift[:, columns[-1]],
            np.exp((logs * weights).sum(axis=1) / weights.sum()),
            answer,
            *planned,
        ]
