"""A cheap stand-in for the pooled model, by which every entity can be ranked for every item.

It is the least-squares fit of the model's log-odds by the terms of the entity's own features and of the
`ScreeningFeature`s. The fit is linear in an item's own slopes, so one matrix turns them into the screen's.
"""

import numpy as np

from uptake.features.blocks import Grid, Items, PairFeature, ScreeningFeature
from uptake.features.holdings import product
from uptake.forecasting.catalogue.scoring import Scorer

_VALUES_IN_CACHE = 1 << 16
_LEAST_SLOPE = 0.05  # in log-odds per standard deviation


class Screen:
    def __init__(self, scorer: Scorer) -> None:
        shared, features, own = scorer.shared, scorer.pairs.features, scorer.pairs.entity_values
        self._shared, basis = shared, shared.basis
        of_entities = np.flatnonzero([not isinstance(features[i], PairFeature) for i in basis.feature])
        self._of_pairs = {
            term: features[i]
            for term, i in enumerate(basis.plain.tolist())
            if isinstance(features[i], ScreeningFeature)
        }
        padded = np.pad(own, [(0, 0), (0, len(features) - own.shape[1])])
        self._entity_terms = basis.terms(padded)[:, of_entities].astype(float)

        terms = basis.terms(shared.sample).astype(float)
        terms -= terms.mean(axis=0)
        fitted = np.column_stack([terms, shared.tree_share * shared.trees.added(shared.sample)])
        # A feature costs a pass over every pair, so the weakest is dropped for as long as it hardly matters.
        while True:
            kept = terms[:, [*of_entities, *self._of_pairs]]
            ridge = 1e-3 * len(kept) * np.eye(kept.shape[1])
            self._projection = np.linalg.solve(kept.T @ kept + ridge, kept.T @ fitted).T
            sizes = np.abs(np.append(shared.slopes, np.float64(1)) @ self._projection[:, len(of_entities) :])
            if sizes.min(initial=np.inf) >= _LEAST_SLOPE:
                break
            del self._of_pairs[list(self._of_pairs)[sizes.argmin()]]

    def of_entities(self) -> np.ndarray:
        """(entities,): the part of the log-odds that is the same for every item without slopes of its own."""
        slopes = np.append(self._shared.slopes, np.float64(1)) @ self._projection
        return np.asarray(self._entity_terms @ slopes[: self._entity_terms.shape[1]])

    def log_odds(self, items: Items, own_slopes: np.ndarray) -> np.ndarray:
        """(items, entities), each row less a constant."""
        slopes = product(np.c_[self._shared.regression(own_slopes), np.ones(len(own_slopes))], self._projection)
        of_entities, of_pairs = np.split(slopes, [self._entity_terms.shape[1]], axis=1)
        grid, basis = Grid(items), self._shared.basis
        screened = product(of_entities, self._entity_terms.T)
        at_once = _VALUES_IN_CACHE // screened.shape[1] + 1
        for (term, feature), slope in zip(self._of_pairs.items(), of_pairs.T, strict=True):
            values, slope = feature.compute(grid), slope[:, None] * basis.scale[term]
            if values.shape[1] == screened.shape[1]:  # the others are the same for every entity
                for rows in (slice(start, start + at_once) for start in range(0, len(screened), at_once)):
                    screened[rows] += basis.unscaled_term(term, values[rows]) * slope[rows]
        return screened
