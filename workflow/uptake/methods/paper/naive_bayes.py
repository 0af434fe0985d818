"""NB: naive Bayes with exponential densities, (31) to (38), or with normal ones."""

from dataclasses import dataclass

import numpy as np

from uptake.methods.interface import Prediction, expit
from uptake.methods.paper.records import Classifier, two_classes
from uptake.network.training import Powers, Records


@dataclass(frozen=True)
class Settings:
    density: str


def mean_floors(training: np.ndarray, adopted: np.ndarray) -> np.ndarray:
    """(class, power): the least a class mean may be, since a mean of 0 makes a rate infinite."""
    typical = training.sum(axis=0) / (training > 0).sum(axis=0)
    return typical / 2 / np.bincount(adopted, minlength=2)[:, None]


def log_odds(training: np.ndarray, adopted: np.ndarray, test: np.ndarray, density: str) -> np.ndarray:
    used = training.any(axis=0) if density == "exponential" else np.ptp(training, axis=0) > 0
    training, test = training[:, used], test[:, used]
    floors = mean_floors(training, adopted)
    joint = []
    for floor, members in zip(floors, (training[~adopted], training[adopted]), strict=True):
        if density == "exponential":
            mean = np.maximum(members.mean(axis=0), floor)
            densities = -np.log(mean) - test / mean
        else:
            variance = np.maximum(members.var(axis=0), 1e-9 * training.var(axis=0))
            densities = -np.log(variance) / 2 - (test - members.mean(axis=0)) ** 2 / (2 * variance)
        joint.append(np.log(len(members)) + densities.sum(axis=1))
    return joint[1] - joint[0]


@dataclass
class NaiveBayes(Classifier):
    training: np.ndarray
    adopted: np.ndarray
    density: str

    def score(self, candidates: Powers) -> Prediction:
        score = log_odds(self.training, self.adopted, candidates.matrix(), self.density)
        return Prediction(score, expit(score))


def fit(training: Records, settings: Settings, rng: np.random.Generator) -> NaiveBayes:
    return NaiveBayes(*two_classes(training), settings.density)
