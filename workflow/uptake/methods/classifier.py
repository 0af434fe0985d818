"""A scikit-learn classifier of the user's, which learns from the rows and the terms that Hazard learns from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from uptake.features.basis import Basis
from uptake.features.samples import Candidates, Samples
from uptake.methods import hazard
from uptake.methods.interface import Model, NoScores, Prediction


@dataclass(frozen=True)
class Settings(hazard.Settings):
    estimator: Any


@dataclass
class Classifier(Model[Candidates]):
    basis: Basis
    estimator: Any

    def score(self, candidates: Candidates) -> Prediction:
        """Its probabilities are those of a sample with too many adopters, so they serve only to rank."""
        terms = self.basis.terms(candidates.values).astype(float)
        if hasattr(self.estimator, "decision_function"):
            return Prediction(np.asarray(self.estimator.decision_function(terms)))
        return Prediction(np.asarray(self.estimator.predict_proba(terms))[:, 1])


def fit(training: Samples, settings: Settings, rng: np.random.Generator) -> Classifier:
    _, rows, basis = hazard.training_rows(training, settings, rng)
    if not len(basis.feature):
        raise NoScores("no feature has varied so far")
    estimator = clone(settings.estimator)
    unseeded = [
        name for name, value in estimator.get_params().items() if name.endswith("random_state") and value is None
    ]
    estimator.set_params(**dict.fromkeys(unseeded, int(rng.integers(2**31))))
    weights = {"sample_weight": rows.weight} if has_fit_parameter(estimator, "sample_weight") else {}
    return Classifier(basis, estimator.fit(basis.terms(rows.values).astype(float), rows.adopted.astype(int), **weights))
