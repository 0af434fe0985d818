"""NB: naive Bayes with exponential densities, (31) to (38), or with normal ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from uptake.models._week import Prediction, Week, sigmoid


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


def predict(week: Week, settings: Mapping[str, Any]) -> Prediction:
    training, adopted, test = week.powers()
    score = log_odds(training, adopted, test, settings["density"])
    return Prediction(score, sigmoid(score))
