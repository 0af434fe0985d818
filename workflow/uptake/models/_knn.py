"""k-NN: the share of adopters among the k nearest, with k chosen by cross-validated AUC."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from uptake.models._neighbours import TIE, Neighbours
from uptake.models._ranks import auc
from uptake.models._week import Prediction, Week, distinct_rows, in_fixed_order, min_max, stratified_folds


def shares_for_every_k(neighbours: Neighbours, test: np.ndarray, most: int) -> np.ndarray:
    """(most, test records): one query and a cumulative sum give the share for k = 1..most."""
    test, place = distinct_rows(test)
    shares = np.empty((len(test), most))
    for rows, distance, point, _ in neighbours.query(test, most):
        seen = neighbours.records[point].cumsum(axis=1)
        share = neighbours.adopters[point].cumsum(axis=1) / seen
        tied = np.diff(distance, axis=1) <= TIE
        if (some := np.flatnonzero(tied.any(axis=1))).size:  # a point takes the share at the end of its run of ties
            last = point.shape[1] - 1
            ends = np.column_stack([np.where(tied[some], last, np.arange(last)), np.full(len(some), last)])
            ends = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
            share[some] = np.take_along_axis(share[some], ends, axis=1)
        ks = np.diff(np.minimum(seen, most), axis=1, prepend=0)
        shares[rows] = np.repeat(share.ravel(), ks.ravel()).reshape(len(rows), most)
    return shares[place].T


def validated_aucs(training: np.ndarray, adopted: np.ndarray, fold: np.ndarray, max_k: int) -> np.ndarray:
    """The mean AUC over the folds, for k = 1, 2, ..."""
    most = min(max_k, len(fold) - np.bincount(fold).max())
    aucs = []
    for held in (fold == each for each in range(fold.max() + 1)):
        shares = shares_for_every_k(Neighbours(training[~held], adopted[~held]), training[held], most)
        outcome = adopted[held]
        aucs.append([auc(share, outcome) for share in np.ascontiguousarray(shares)])
    return np.asarray(np.mean(aucs, axis=0))


def shares_for_k(neighbours: Neighbours, test: np.ndarray, k: int) -> np.ndarray:
    test, place = distinct_rows(test)
    share = np.empty(len(test))
    for rows, distance, point, radius in neighbours.query(test, k):
        kept = distance <= radius[:, None] + TIE
        share[rows] = (neighbours.adopters[point] * kept).sum(axis=1) / (neighbours.records[point] * kept).sum(axis=1)
    return share[place]


def predict(week: Week, settings: Mapping[str, Any]) -> Prediction:
    training, adopted, test = week.powers()
    training, test = min_max(training, test)
    training, adopted = in_fixed_order(training, adopted)
    fold = stratified_folds(adopted, settings["folds"], week.rng(settings))
    if fold.any():
        k = int(validated_aucs(training, adopted, fold, settings["max_k"]).round(12).argmax()) + 1
    else:  # a class of one record cannot be cross-validated
        k = min(settings["max_k"], round(len(adopted) ** 0.5))
    share = shares_for_k(Neighbours(training, adopted), test, k)
    return Prediction(share, share, {"k": k, "folds": int(fold.max()) + 1})
