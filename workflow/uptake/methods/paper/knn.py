"""k-NN: the share of adopters among the k nearest, with k chosen by cross-validated AUC."""

from dataclasses import dataclass

import numpy as np

from uptake.methods.interface import Prediction
from uptake.methods.paper.neighbours import TIE, kth_smallest, nearby, thinned, up_to
from uptake.methods.paper.records import (
    Classifier,
    MinMax,
    distinct_rows,
    in_fixed_order,
    stratified_folds,
    two_classes,
)
from uptake.methods.ranks import auc_of_sorted
from uptake.network.training import Powers, Records

_MOST_SHARES = 1 << 24  # held in memory at once, unless one fold has more
_OUT_OF_REACH = 1e300  # finite, so that its last bit can change


def _share_among(kept: np.ndarray, adopted: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Per row of flags, the share of adopters among the flagged records."""
    flags = kept.astype(float)
    return np.asarray((flags @ (adopted * weight)) / (flags @ weight))


def _may_reach_an_adopter(squared: np.ndarray, adopters: int, k: int) -> np.ndarray:
    """Per row of squared distances, of which the last are to `adopters`: false if k records are plainly nearer."""
    first = np.sqrt(squared[:, squared.shape[1] - adopters :].min(axis=1, initial=_OUT_OF_REACH))
    nearer = squared < np.square(np.maximum(first - 1000 * TIE, 0))[:, None]
    return np.asarray(np.bitwise_count(np.packbits(nearer, axis=1)).sum(axis=1) < k)


def _shares_for_every_k(squared: np.ndarray, adopted: np.ndarray, weight: np.ndarray, most: int) -> np.ndarray:
    """(rows, most): one sort and a cumulative sum give the share for k = 1..most. Rows are longer than `most`."""
    # Sorting values is far faster than sorting their places, so each distance carries its record's outcome in its last
    # bit. That moves it by much less than TIE.
    marked = squared.view(np.int64) & ~1
    marked |= adopted
    marked.partition(most, axis=1)
    ordered = np.sort(marked.view(float)[:, : most + 1], axis=1)
    shares = (ordered.view(np.int64)[:, :most] & 1).cumsum(axis=1) / np.arange(1.0, most + 1)
    distance = np.sqrt(ordered)
    tied = distance[:, 1:] - distance[:, :-1] <= TIE  # with the next record
    if (beyond := tied[:, -1].nonzero()[0]).size:  # the last run of ties goes on past the records that were sorted
        shares[beyond, -1] = _share_among(up_to(squared[beyond], ordered[beyond, most - 1]), adopted, weight)
    tied[:, -1] = False
    # A record takes the share at the end of its run of ties.
    if (inner := tied.ravel().nonzero()[0]).size:
        ends = inner[np.r_[inner[1:] != inner[:-1] + 1, True]] + 1
        shares.put(inner, shares.take(ends[ends.searchsorted(inner)]))
    return np.asarray(shares)


def _sorted_shares(shares: np.ndarray, reached: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """(k, rows), each k's in order. A row that has reached no adopter has the share 0."""
    found, ordered = rows[reached[rows]], np.zeros((shares.shape[1], len(rows)))
    ordered[:, len(rows) - len(found) :] = shares[found].T
    ordered[:, len(rows) - len(found) :].sort()
    return ordered


def validated_aucs(training: np.ndarray, adopted: np.ndarray, fold: np.ndarray, max_k: int) -> np.ndarray:
    """The mean AUC over the folds, for k = 1, 2, ... As many folds as fit in memory share one search."""
    sizes = np.bincount(fold)
    most = min(max_k, len(fold) - sizes.max())
    records, weight = thinned(np.column_stack([adopted, fold, training]), most + 1)  # the adopters come last
    outcomes, folds, points = records[:, 0].astype(np.int64), records[:, 1].astype(np.int32), records[:, 2:]
    together, aucs = max(1, _MOST_SHARES // (most * sizes.max())), []
    for first in range(0, len(sizes), together):
        held = np.flatnonzero((fold >= first) & (fold < first + together))
        test, place = distinct_rows(np.column_stack([fold[held], training[held]]))
        own, shares, reached = test[:, :1].astype(np.int32), np.empty((len(test), most)), np.zeros(len(test), bool)
        for rows, near, squared in nearby(points, test[:, 1:], most + 1, folds, outcomes > 0):
            np.putmask(squared, own[rows] == folds.take(near), _OUT_OF_REACH)
            outcome = outcomes.take(near)
            reached[rows] = some = _may_reach_an_adopter(squared, int(outcome.sum()), most)
            shares[rows[some]] = _shares_for_every_k(squared.compress(some, axis=0), outcome, weight.take(near), most)
        for members in (fold[held] == each for each in range(first, min(first + together, len(sizes)))):
            sides = (place[members & side] for side in (adopted[held], ~adopted[held]))
            aucs.append(list(map(auc_of_sorted, *(_sorted_shares(shares, reached, rows) for rows in sides))))
    return np.asarray(np.mean(aucs, axis=0))


def shares_for_k(training: np.ndarray, adopted: np.ndarray, test: np.ndarray, k: int) -> np.ndarray:
    test, place = distinct_rows(test)
    share, k = np.zeros(len(test)), min(k, len(training))
    records, weight = thinned(np.column_stack([adopted, training]), k)
    outcomes = records[:, 0] > 0
    for rows, near, squared in nearby(records[:, 1:], test, k, wanted=outcomes):
        share[rows] = _share_among(up_to(squared, kth_smallest(squared, k)), outcomes.take(near), weight.take(near))
    return share[place]


@dataclass(frozen=True)
class Settings:
    max_k: int
    folds: int


@dataclass
class NearestNeighbours(Classifier):
    scale: MinMax
    training: np.ndarray
    adopted: np.ndarray
    k: int
    folds: int

    def score(self, candidates: Powers) -> Prediction:
        share = shares_for_k(self.training, self.adopted, self.scale(candidates.matrix()), self.k)
        return Prediction(share, share, {"k": self.k, "folds": self.folds})


def fit(training: Records, settings: Settings, rng: np.random.Generator) -> NearestNeighbours:
    x, adopted = two_classes(training)
    scale = MinMax(x)
    x, adopted = in_fixed_order(scale(x), adopted)
    fold = stratified_folds(adopted, settings.folds, rng)
    if fold.any():
        k = int(validated_aucs(x, adopted, fold, settings.max_k).round(12).argmax()) + 1
    else:  # a class of one record cannot be cross-validated
        k = min(settings.max_k, round(len(adopted) ** 0.5))
    return NearestNeighbours(scale, x, adopted, k, int(fold.max()) + 1)
