"""The baseline that the paper lacks: rank by the number of neighbours."""

import numpy as np

from uptake.methods.interface import Model, Prediction, Reasons, with_reason
from uptake.network.distances import Sums


class Degree(Model[Sums]):
    def score(self, candidates: Sums) -> Prediction:
        return Prediction(candidates.degree)

    def explain(self, candidates: Sums) -> Reasons:
        return with_reason(candidates.degree > np.median(candidates.degree), "has more contacts than most")


def fit(training: None, settings: None, rng: np.random.Generator) -> Degree:
    return Degree()
