"""How many will adopt each item next week, newcomers included. `count_fit` has the formula."""

from functools import partial

import numpy as np

from uptake.engine.results import Result, Results
from uptake.forecasting.catalogue.count_features import Past
from uptake.forecasting.catalogue.count_fit import TRAINING_WEEKS, CountFit
from uptake.forecasting.catalogue.count_intervals import Limits, shock_of_level
from uptake.forecasting.catalogue.latest_adoptions import latest_features
from uptake.forecasting.catalogue.refits import fitted_at
from uptake.forecasting.catalogue.tally import Tally, tally_of
from uptake.methods.intervals import count_interval
from uptake.methods.totals import FEW_ADOPTIONS, Demand, usual_count
from uptake.network.study import STUDY


class CountModel:
    """For the week after that of `past`."""

    def __init__(self, past: Past, fit: CountFit) -> None:
        self._tally, self._past, self._tails = past.tally, past, fit.tails
        self._means_and_shocks = partial(fit.means_and_shocks, past)
        # The shares need not add up. So the sum over the items that are alive is set to its own level, within limits.
        of_alive = past.tally.of_alive_items[past.columns] / past.openness
        self._of_alive = of_alive[np.argmax(of_alive > 0) :]
        summed = self._means_and_shocks(past.tally.alive)[0].sum()
        self._scale = np.clip((usual_count(self._of_alive) + FEW_ADOPTIONS) / (summed + FEW_ADOPTIONS), 0.8, 1.25)

    def shares(self, items: np.ndarray) -> np.ndarray:
        """Of all of next week's adoptions."""
        return np.asarray(self._means_and_shocks(items)[0] / max(self._past.level, 1))

    def _parts(self, items: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The adopters expected among the known entities and among newcomers, and the shocks."""
        means, shocks = self._means_and_shocks(items)
        means = np.minimum(means * self._scale, self._past.ceiling(items)) * self._tally.coming_openness
        newcomers = means * self._past.newcomers_share(items)
        return np.minimum(means - newcomers, 0.9 * self._tally.at_risk(items)), newcomers, shocks

    def demand(self, items: np.ndarray) -> Demand:
        known, newcomers, shocks = self._parts(items)
        limits = (self._tails.interval(means, shocks) for means in (known, known + newcomers))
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
    return CountFit(tally_of(results.get(STUDY), last), partial(results.get, _LATEST), results.setting("seed"))


_FIT = Result(_fit, keep=1)
# One fit and the next learn from nearly the same weeks.
_LATEST = Result(lambda results, t: latest_features(results.get(STUDY).adoptions(0, t), t), keep=TRAINING_WEEKS + 2)


def _model(results: Results, tally: Tally, last: int) -> CountModel:
    return CountModel(Past(tally, tally.now, results.get(_LATEST, tally.now)), results.get(_FIT, last))


def count_model(results: Results, tally: Tally) -> CountModel:
    """Fitted to all weeks of the tally."""
    return _model(results, tally, tally.now)


def past_count_model(results: Results, tally: Tally) -> CountModel:
    """For the backtest. An earlier week's fit serves, unless the adoptions have doubled since."""
    then, now = (len(results.get(STUDY).adoptions(1, last).week) for last in (fitted_at(tally.now), tally.now))
    return _model(results, tally, fitted_at(tally.now) if now < 2 * then else tally.now)
