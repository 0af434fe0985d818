"""A cheap stand-in for the pooled model, by which every entity can be ranked for every item.

It is the least-squares fit of the model's log-odds by the terms of the entity's own features and of the
`ScreeningFeature`s. The fit is linear in an item's own slopes, so one matrix turns them into the screen's.
"""

import numpy as np

from uptake.features.blocks import Grid, Items, PairFeature, ScreeningFeature
from uptake.features.holdings import product
from uptake.forecasting.catalogue.scoring import Scorer

_VALUES_IN_CACHE = 1 << 15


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
        kept = terms[:, [*of_entities, *self._of_pairs]]
        fitted = np.column_stack([terms, shared.tree_share * shared.trees.added(shared.sample)])
        ridge = 1e-3 * len(kept) * np.eye(kept.shape[1])
        self._projection = np.linalg.solve(kept.T @ kept + ridge, kept.T @ fitted).T

    def log_odds(self, items: Items, own_slopes: np.ndarray) -> np.ndarray:
        """(items, entities), each row less a constant."""
        slopes = product(np.c_[self._shared.regression(own_slopes), np.ones(len(own_slopes))], self._projection)
        of_entities, of_pairs = np.split(slopes, [self._entity_terms.shape[1]], axis=1)
        grid, basis = Grid(items), self._shared.basis
        columns = {term: feature.compute(grid) for term, feature in self._of_pairs.items()}
        screened, size = (
            np.empty((len(slopes), len(self._entity_terms)), np.float32),
            _VALUES_IN_CACHE // len(slopes) + 1,
        )
        for rows in (slice(start, start + size) for start in range(0, screened.shape[1], size)):
            total = product(self._entity_terms[rows], of_entities.T)
            for (term, values), slope in zip(columns.items(), of_pairs.T, strict=True):
                if len(values) == screened.shape[1]:  # the others are the same for every entity
                    total += basis.plain_term(term, values[rows]) * slope
            screened[:, rows] = total.T
        return screened
