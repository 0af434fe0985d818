"""How many will adopt each item next week, newcomers included.

It is a weighted mean of the item's `own_level` and of what it borrows from the `fit` to all items.
"""

from collections.abc import Callable
from functools import cache, cached_property, partial

import numpy as np

from uptake.counting.conditions import Conditions
from uptake.counting.features import Past
from uptake.counting.fit import TRAINING_WEEKS, CountFit
from uptake.counting.intervals import Limits, shock_of_level
from uptake.counting.latest_adoptions import latest_features
from uptake.counting.own_level import own_level, own_weights
from uptake.counting.tally import BROUGHT, Tally, tally_of, unprompted
from uptake.engine.results import Result, Results
from uptake.methods.intervals import count_interval
from uptake.methods.totals import FEW_ADOPTIONS, Demand, usual_count
from uptake.network.refits import fitted_at
from uptake.network.study import STUDY


class CountModel:
    """For the week after that of `past`. The fit is made only if an item borrows."""

    def __init__(self, past: Past, fit: Callable[[], CountFit]) -> None:
        self._tally, self._past, self._fit, self.conditions = past.tally, past, cache(fit), past.conditions
        self._coming, self._own_level = self.conditions.column_of(past.t + 1), cache(partial(own_level, past))
        # The shares need not add up. So the sum over the items that are alive is set to its own level, within limits.
        of_alive = past.tally.of_alive_items[past.columns] / past.openness
        self._of_alive = of_alive[np.argmax(of_alive > 0) :]

    @cached_property
    def _scale(self) -> float:
        past, usual = self._past, Conditions.USUAL
        summed = self._fit().means_and_shocks(past, self._tally.alive, usual)[0].sum()
        level = usual_count(self._of_alive) * past.conditions.of_all[usual]
        return float(np.clip((level + FEW_ADOPTIONS) / (summed + FEW_ADOPTIONS), 0.8, 1.25))

    def shares(self, items: np.ndarray) -> np.ndarray:
        """Of all of next week's adoptions."""
        level = self._past.level * self.conditions.of_all[self._coming]
        return np.asarray(self._fit().means_and_shocks(self._past, items, self._coming)[0] / max(level, 1))

    def totals(self, items: np.ndarray, coming: int) -> tuple[np.ndarray, np.ndarray]:
        """The means and the shocks in a wholly open week, under the conditions of this column."""
        lift, weights = self.conditions.of(items)[:, coming], own_weights(self._past, items)
        found = np.zeros((2, len(items)))
        if (weights < 1).any():
            found += (1 - weights) * self._fit().means_and_shocks(self._past, items, coming) * [[self._scale], [1]]
        for place in np.flatnonzero(weights):
            level = self._own_level(int(items[place]))
            found[:, place] += weights[place] * np.array([level.expected * lift[place], level.shock])
        means, shocks = found
        return np.minimum(means, self._past.ceiling(items) * lift.clip(1)) * (lift > 0), shocks

    def without_plans(self, items: np.ndarray) -> np.ndarray:
        """Next week's totals if nothing were planned, and all were on sale."""
        return np.asarray(self.totals(items, Conditions.UNPLANNED)[0] * self._tally.coming_openness)

    def newcomers_share(self, items: np.ndarray) -> np.ndarray:
        return self._past.newcomers_share(items)

    def _parts(self, items: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The adopters expected among the known entities and among newcomers, and the shocks."""
        means, shocks = self.totals(items, self._coming)
        means = means * self._tally.coming_openness
        newcomers = means * self.newcomers_share(items)
        return np.minimum(means - newcomers, 0.9 * self._tally.at_risk(items)), newcomers, shocks

    def demand(self, items: np.ndarray) -> Demand:
        known, newcomers, shocks = self._parts(items)
        interval = self._fit().tails.interval if self._tally.items > 1 else count_interval
        limits = (interval(means, shocks) for means in (known, known + newcomers))
        return _demand(known, newcomers, self._tally.at_risk(items), *limits)

    def demand_of_sum(self, items: np.ndarray) -> Demand:
        """One value for all these items together, without any that has no adopter yet."""
        items = items[self._tally.row_of(items) < self._tally.items]
        known, newcomers, shocks = self._parts(items)
        # The sum of many items errs as the level does, and that of a few as they do.
        parts = (known + newcomers) / max((known + newcomers).sum(), 1e-300)
        shock = max(shock_of_level(self._of_alive), shocks @ parts**2)
        known, newcomers, at_risk = (each.sum(keepdims=True) for each in (known, newcomers, self._tally.at_risk(items)))
        return _demand(
            known, newcomers, at_risk, *(count_interval(means, shock) for means in (known, known + newcomers))
        )


def _demand(known: np.ndarray, newcomers: np.ndarray, at_risk: np.ndarray, limits: Limits, of_total: Limits) -> Demand:
    """Only newcomers can take a count above the number at risk."""
    (low, high), (total_low, total_high) = limits, of_total
    high = np.minimum(high, at_risk)
    total_high = np.where(newcomers > 0, np.maximum(total_high, high), high)
    return Demand(known, low, high, known + newcomers, np.maximum(total_low, low), total_high)


def _fit(results: Results, last: int) -> CountFit:
    study = results.get(STUDY)
    tally = tally_of(study, last, results.get(BROUGHT))
    conditions = Conditions(tally, tally.adoptions, study.plans, last)
    return CountFit(tally, partial(results.get, _LATEST), conditions, results.setting("seed"))


def _latest(results: Results, t: int) -> np.ndarray:
    return latest_features(unprompted(results.get(STUDY).adoptions(0, t), results.get(BROUGHT)), t)


_FIT = Result(_fit, keep=1)
# One fit and the next learn from nearly the same weeks.
_LATEST = Result(_latest, keep=TRAINING_WEEKS + 2)


def _model(results: Results, tally: Tally, last: int, planned_until: int) -> CountModel:
    """With the fit of the week `last`."""
    study = results.get(STUDY)
    conditions = Conditions(tally, tally.adoptions, study.plans, planned_until, last)
    past = Past(tally, tally.now, results.get(_LATEST, tally.now), conditions)
    return CountModel(past, partial(results.get, _FIT, last))


def count_model(results: Results, tally: Tally, horizon: int = 1) -> CountModel:
    """Fitted to all weeks of the tally. It knows the plans of so many weeks, as far as they go."""
    plans = results.get(STUDY).plans
    return _model(results, tally, tally.now, min(tally.now + horizon, plans.last_week if plans else 0))


def past_count_model(results: Results, tally: Tally) -> CountModel:
    """For the backtest. An earlier week's fit serves, unless the adoptions have doubled since."""
    then, now = (len(results.get(STUDY).adoptions(1, last).week) for last in (fitted_at(tally.now), tally.now))
    return _model(results, tally, fitted_at(tally.now) if now < 2 * then else tally.now, tally.now + 1)
