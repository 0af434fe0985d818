"""CM1, CM2 and CM3: equation (47)."""

from dataclasses import dataclass

import numpy as np

from uptake.methods.interface import Model, Prediction, Reasons, with_reason
from uptake.network.distances import Sums


@dataclass(frozen=True)
class Settings:
    p: float | None = None  # the chance that one new adopter wins a neighbour; by default 1 over the degree


@dataclass
class Cascade(Model[Sums]):
    p: float | None

    def score(self, candidates: Sums) -> Prediction:
        p = self.p or 1 / np.maximum(candidates.degree, 1)
        probability = 1 - (1 - p) ** candidates.new_neighbours
        return Prediction(probability, probability)

    def explain(self, candidates: Sums) -> Reasons:
        return with_reason(candidates.new_neighbours > 0, "a contact adopted this week", by_neighbours=True)


def fit(training: None, settings: Settings, rng: np.random.Generator) -> Cascade:
    return Cascade(settings.p)
