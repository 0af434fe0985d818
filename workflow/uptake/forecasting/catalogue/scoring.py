"""The pooled model, asked about many items."""

import numpy as np

from uptake.engine.results import Result, Results
from uptake.features.pair_samples import pair_samples_up_to
from uptake.features.pooled import Pairs, pooled_features
from uptake.methods.pooled import Examples, OwnSlopes, Settings, Shared, fit_shared
from uptake.methods.predicting import choice_in, random_numbers
from uptake.methods.registry import CATALOGUE_METHOD
from uptake.network.state import state_at
from uptake.network.study import STUDY

_PAIRS_AT_ONCE = 500_000


class Scorer:
    """Log-odds for the week after that of `pairs`, each less a constant of its item."""

    def __init__(self, pairs: Pairs, shared: Shared, examples: Examples) -> None:
        self.pairs, self.shared, self._own = pairs, shared, OwnSlopes(shared, examples)
        self.adapted = self._own.adapted  # the items with slopes of their own

    def own_slopes(self, items: np.ndarray) -> np.ndarray:
        """(items, terms)."""
        return np.array([self._own.of(item) for item in items.tolist()])

    def log_odds(self, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
        """Of each entity with the item beside it, which it has not adopted. The pairs are in order of item."""
        found = np.empty(len(entities))
        for start in range(0, len(entities), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            distinct, which = np.unique(items[part], return_inverse=True)
            values = self.pairs.values(entities[part], items[part])
            found[part] = self.shared.log_odds(values, self.own_slopes(distinct), which)
        return found

    def at_risk(self, item: int) -> np.ndarray:
        holders = self.pairs.holders(np.array([item]))[1]
        return np.delete(np.arange(len(self.pairs.entity_values)), np.r_[holders, self.pairs.gone])

    def of_everyone(self, item: int) -> tuple[np.ndarray, np.ndarray]:
        """Those at risk of adopting this item, and their log-odds."""
        at_risk = self.at_risk(item)
        return at_risk, self.log_odds(at_risk, np.full(len(at_risk), item))


def _shared(results: Results, last: int) -> Shared:
    """The model of all items, from the weeks up to the last."""
    study, choice = results.get(STUDY), choice_in(results, CATALOGUE_METHOD)
    features, weeks = pooled_features(study.rules, study.item_profiles), pair_samples_up_to(results, last)
    settings = Settings(**choice.settings)
    return fit_shared(features, Examples(weeks, settings.half_life), settings, random_numbers(choice, last + 1))


_SHARED = Result(_shared, keep=1)


def scorer_at(results: Results, now: int, fitted: int) -> Scorer:
    """The model of all items learns up to the week `fitted`, and each item's own terms up to `now`."""
    weeks = pair_samples_up_to(results, now)
    shared = results.get(_SHARED, fitted if any(len(week.item) for week in weeks[:fitted]) else now)
    pairs = Pairs(state_at(results, now), results.get(STUDY).item_profiles)
    return Scorer(pairs, shared, Examples(weeks, choice_in(results, CATALOGUE_METHOD).settings["half_life"]))
