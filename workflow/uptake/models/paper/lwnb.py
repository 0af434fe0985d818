"""LWNB: Frank, Hall and Pfahringer's locally weighted naive Bayes, as Weka's LWL runs it over NaiveBayes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from uptake.models.interface import Prediction, sigmoid
from uptake.models.paper.neighbours import TIE, Neighbours
from uptake.models.paper.records import Classifier, MinMax, distinct_rows, two_classes
from uptake.network.training import Powers, Records

_LEAST_LIKELIHOOD = 1e-75  # Weka's


@dataclass(frozen=True)
class Settings:
    neighbours: int


def _precision(values: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Per test record, the mean step between the distinct values of its neighbours."""
    ordered = np.sort(np.where(kept, values, values[:, :1]), axis=1)
    steps = (np.diff(ordered, axis=1) > 0).sum(axis=1)
    return np.where(steps > 0, (ordered[:, -1] - ordered[:, 0]) / np.maximum(steps, 1), 0.01)


def log_odds(training: np.ndarray, adopted: np.ndarray, test: np.ndarray, k: int) -> np.ndarray:
    test, place = distinct_rows(test)
    scaled, scaled_test = map(MinMax(training), (training, test))
    neighbours = Neighbours(scaled, adopted)
    raw = np.empty_like(neighbours.points)
    raw[neighbours.place] = training
    counts = (neighbours.records - neighbours.adopters, neighbours.adopters)
    score = np.empty(len(test))
    for rows, distance, point, radius in neighbours.query(scaled_test, k):
        kept = distance <= radius[:, None] + TIE
        weight = kept * (1.0001 - distance / np.where(radius > TIE, radius, np.inf)[:, None])
        records = neighbours.records[point]
        weight *= ((kept * records).sum(axis=1) / (weight * records).sum(axis=1))[:, None]
        weights = np.array([weight * count[point] for count in counts])
        totals = weights.sum(axis=2)
        joint, mass = np.log(totals + 1), np.where(totals > 0, totals, 1)
        for power in np.flatnonzero(training.any(axis=0)):
            values = raw[:, power][point]
            precision = _precision(values, kept)
            steps = np.rint(values / precision[:, None])  # from here on, the unit is the precision
            mean = np.einsum("arj,rj->ar", weights, steps) / mass
            deviation = np.sqrt((weights * (steps - mean[..., None]) ** 2).sum(axis=2) / mass).clip(1 / 6)
            away = np.rint(test[rows, power] / precision) - mean
            # As in Weka, this is 0 from about eight deviations above the mean, where both terms round to 1.
            likelihood = ndtr((away + 0.5) / deviation) - ndtr((away - 0.5) / deviation)
            joint += np.log(likelihood.clip(_LEAST_LIKELIHOOD))
        score[rows] = joint[1] - joint[0]
    return score[place]


@dataclass
class LocallyWeighted(Classifier):
    training: np.ndarray
    adopted: np.ndarray
    k: int

    def score(self, candidates: Powers) -> Prediction:
        score = log_odds(self.training, self.adopted, candidates.matrix(), self.k)
        return Prediction(score, sigmoid(score), {"k": min(self.k, len(self.training))})


def fit(training: Records, settings: Settings, rng: np.random.Generator) -> LocallyWeighted:
    return LocallyWeighted(*two_classes(training), settings.neighbours)
