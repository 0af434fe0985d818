"""LWNB: Frank, Hall and Pfahringer's locally weighted naive Bayes, as Weka's LWL runs it over NaiveBayes.

For each test record, a naive Bayes model is fitted to the k nearest training records and any that tie with the last.

- A record at distance d weighs 1.0001 - d / d_k, where d_k is the distance of the last. The weights are rescaled to
  sum to the number of records kept. The classes' prior has Laplace's correction.
- Each power has a precision p: the mean step between its distinct values among the kept records, or 0.01 if they are
  all equal. Values are rounded to multiples of p.
- Each class fits a weighted normal distribution to each power, with a standard deviation of at least p / 6. A value's
  likelihood is the probability within p / 2 of it, and at least 1e-75.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr

from uptake.methods.interface import Prediction
from uptake.methods.paper.knn import TIE, kth_smallest, nearby, thinned, up_to
from uptake.methods.paper.records import Classifier, MinMax, distinct_rows, two_classes
from uptake.network.training import Powers, Records

_LEAST_LIKELIHOOD = 1e-75  # Weka's
_BATCH = 1 << 15  # neighbours whose weights are worked out at once


@dataclass(frozen=True)
class Settings:
    neighbours: int


def _neighbours(points: np.ndarray, test: np.ndarray, k: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Batches of: test rows; their neighbours; flags for the true ones; their weights, which fall with distance.

    The last three are (rows, most), since a row with fewer neighbours is filled up with its first.
    """
    batch, size, left = [], 0, len(test)
    for rows, near, squared in nearby(points, test, k):
        kth = kth_smallest(squared, k).copy()
        cells = up_to(squared, kth).ravel().nonzero()[0]
        row = cells // len(near)
        batch.append((rows, kth, np.bincount(row), near.take(cells - row * len(near)), squared.take(cells)))
        size, left = size + len(cells), left - len(rows)
        if size >= _BATCH or not left:
            rows, kth, counts, point, squared = map(np.concatenate, zip(*batch, strict=True))
            kept, radius = np.arange(counts.max()) < counts[:, None], np.sqrt(kth)
            cells = (counts.cumsum() - counts)[:, None] + kept * np.arange(counts.max())
            closeness = 1.0001 - np.sqrt(squared.take(cells)) / np.where(radius > TIE, radius, np.inf)[:, None]
            yield rows, point.take(cells), kept, kept * closeness
            batch, size = [], 0


def _precision(values: np.ndarray) -> np.ndarray:
    """Per test record, the mean step between the distinct values of its neighbours."""
    ordered = np.sort(values, axis=1)
    steps = (ordered[:, 1:] > ordered[:, :-1]).sum(axis=1)
    return np.where(steps > 0, (ordered[:, -1] - ordered[:, 0]) / np.maximum(steps, 1), 0.01)


def log_odds(training: np.ndarray, adopted: np.ndarray, test: np.ndarray, k: int) -> np.ndarray:
    test, place = distinct_rows(test)
    scale, k, powers = MinMax(training), min(k, len(training)), np.flatnonzero(training.any(axis=0))
    table, copies = thinned(np.column_stack([training, adopted]), k)
    raw, counts = table[:, :-1].T.copy(), np.array([1 - table[:, -1], table[:, -1]]) * copies
    score = np.empty(len(test))
    for rows, point, kept, weight in _neighbours(scale(raw.T), scale(test), k):
        records = copies.take(point)
        weight *= ((kept * records).sum(axis=1) / np.einsum("rj,rj->r", weight, records))[:, None]
        weights = weight * counts.take(point, axis=1)
        totals = weights.sum(axis=2)
        joint, mass = np.log(totals + 1), np.where(totals > 0, totals, 1)
        for power in powers:
            values = raw[power].take(point)
            precision = _precision(values)
            steps = np.rint(values / precision[:, None])  # from here on, the unit is the precision
            mean = np.einsum("arj,rj->ar", weights, steps) / mass
            deviation = np.sqrt(np.einsum("arj,arj->ar", weights, (steps - mean[..., None]) ** 2) / mass).clip(1 / 6)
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
        return Prediction(score, expit(score), {"k": min(self.k, len(self.training))})


def fit(training: Records, settings: Settings, rng: np.random.Generator) -> LocallyWeighted:
    return LocallyWeighted(*two_classes(training), settings.neighbours)
