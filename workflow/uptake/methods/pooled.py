"""Learn from every item's past who adopts, and then adapt to the item that is asked about.

shared.py gives the equation.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from uptake.features.samples import Candidates, PairSamples
from uptake.methods.evidence import Group, held_up
from uptake.methods.interface import Model, Prediction, Reasons, sigmoid
from uptake.methods.level import counted_level, intercept_for
from uptake.methods.reasons import reasons_by_replacement
from uptake.methods.shared import Settings, Shared, fit_shared
from uptake.network.sampling import PairSample


def _groups(weeks: Sequence[PairSample], item: int | None = None) -> Iterator[Group]:
    """Of one item, or of every item."""
    for t, week in enumerate(weeks):
        for own in map(week.of_item, np.unique(week.item) if item is None else [item]):
            yield Group(t, own.values, own.adopted)


@dataclass
class Pooled(Model[Candidates]):
    training: PairSamples
    shared: Shared
    own_slopes: np.ndarray

    def _relative_log_odds(self, values: np.ndarray) -> np.ndarray:
        return self.shared.log_odds(values, self.own_slopes)

    def score(self, candidates: Candidates) -> Prediction:
        relative = self._relative_log_odds(candidates.values)
        level = counted_level(self.training.counts, len(self.training.weeks))
        log_odds = relative + intercept_for(relative, level.expected)
        return Prediction(log_odds, sigmoid(log_odds), vars(level))

    def explain(self, candidates: Candidates) -> Reasons:
        features, weeks = self.training.features, self.training.weeks
        held = held_up(features, _groups(weeks, self.training.item), _groups(weeks))
        return reasons_by_replacement(features, held, self._relative_log_odds, candidates)


def fit(training: PairSamples, settings: Settings, rng: np.random.Generator) -> Pooled:
    shared = fit_shared(training.features, training.weeks, settings, rng)
    return Pooled(training, shared, shared.adapted(training.weeks, training.item, settings.half_life))
