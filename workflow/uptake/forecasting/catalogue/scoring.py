"""The pooled model, asked about many items."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from uptake.engine.results import Result, Results
from uptake.features.holdings import product
from uptake.features.pair_samples import pair_samples_up_to
from uptake.features.pooled import Pairs, pooled_features
from uptake.methods.pooled import Settings, Shared, fit_shared
from uptake.methods.predicting import choice_in, random_numbers
from uptake.methods.registry import CATALOGUE_METHOD
from uptake.network.sampling import PairSample
from uptake.network.state import state_at
from uptake.network.study import STUDY

_PAIRS_AT_ONCE, _VALUES_IN_CACHE = 500_000, 1 << 15


class Scorer:
    """Log-odds for the week after that of `pairs`, each less a constant of its item."""

    def __init__(self, pairs: Pairs, shared: Shared, weeks: Sequence[PairSample], half_life: float) -> None:
        self.pairs, self.shared, self._weeks, self._half_life = pairs, shared, weeks, half_life
        self.sampled = set(np.concatenate([week.item for week in weeks]).tolist())  # the items with own terms

    def own_slopes(self, items: np.ndarray) -> np.ndarray:
        """(items, terms)."""
        return np.array(
            [
                self.shared.adapted(self._weeks, item, self._half_life) if item in self.sampled else self.shared.slopes
                for item in items.tolist()
            ]
        )

    def log_odds(self, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
        """Of each entity with the item beside it, which it has not adopted. The pairs are in order of item."""
        found = np.empty(len(entities))
        for start in range(0, len(entities), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            distinct, which = np.unique(items[part], return_inverse=True)
            values = self.pairs.values(entities[part], items[part])
            found[part] = self.shared.log_odds(values, self.own_slopes(distinct), which)
        return found

    def of_everyone(self, item: int) -> tuple[np.ndarray, np.ndarray]:
        """Those at risk of adopting this item, and their log-odds."""
        holders = self.pairs.holders(np.array([item]))[1]
        at_risk = np.delete(np.arange(len(self.pairs.entity_values)), np.r_[holders, self.pairs.gone])
        return at_risk, self.log_odds(at_risk, np.full(len(at_risk), item))

    @cached_property
    def _entity_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """Which terms are the entity's own, and their values for everyone."""
        own, basis = self.pairs.entity_values, self.shared.basis
        wanted = basis.feature < own.shape[1]
        padded = np.pad(own, [(0, 0), (0, len(self.pairs.features) - own.shape[1])])
        return wanted, basis.terms(padded)[:, wanted].astype(float)

    def screened(self, columns: Sequence[np.ndarray], own_slopes: np.ndarray) -> np.ndarray:
        """(items, entities): a block's log-odds by the regression alone, at a small part of the trees' cost."""
        slopes, basis, (wanted, terms) = self.shared.regression(own_slopes), self.shared.basis, self._entity_terms
        own = self.pairs.entity_values.shape[1]
        of_pairs = {term: columns[basis.feature[term] - own] for term in np.flatnonzero(~wanted).tolist()}
        screened, size = np.empty((len(slopes), len(terms)), np.float32), _VALUES_IN_CACHE // len(slopes) + 1
        for rows in (slice(start, start + size) for start in range(0, len(terms), size)):
            total = product(terms[rows], slopes[:, wanted].T)
            for term, values in of_pairs.items():
                if len(values) == len(terms):  # the others are the same for every entity
                    total += basis.plain_term(term, values[rows]) * slopes[:, term]
            screened[:, rows] = total.T
        return screened


def _shared(results: Results, last: int) -> Shared:
    """The model of all items, from the weeks up to the last."""
    study, choice = results.get(STUDY), choice_in(results, CATALOGUE_METHOD)
    features, weeks = pooled_features(study.rules, study.item_profiles), pair_samples_up_to(results, last)
    return fit_shared(features, weeks, Settings(**choice.settings), random_numbers(choice, last + 1))


_SHARED = Result(_shared, keep=1)


def scorer_at(results: Results, now: int, fitted: int) -> Scorer:
    """The model of all items learns up to the week `fitted`, and each item's own terms up to `now`."""
    weeks = pair_samples_up_to(results, now)
    shared = results.get(_SHARED, fitted if any(len(week.item) for week in weeks[:fitted]) else now)
    pairs = Pairs(state_at(results, now), results.get(STUDY).item_profiles)
    return Scorer(pairs, shared, weeks, choice_in(results, CATALOGUE_METHOD).settings["half_life"])
