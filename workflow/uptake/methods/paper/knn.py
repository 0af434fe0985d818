"""k-NN: the share of adopters among the k nearest, with k chosen by cross-validated AUC.

The nearest include all that tie with the k-th, so that row order never matters. Where k is in the dozens or hundreds,
a tree that keeps a heap for each row is slower than the search here, which takes the distances from a block of rows to
the few points that can be near it. LWNB uses the same search.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from uptake.methods.interface import Prediction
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

TIE = 1e-11  # distances on the 0..1 scale that differ by less are equal
_CELLS = 100_000  # distances in a block, so that it stays in the processor's cache
_FEW_ROWS = 8  # halving so few costs more than it saves
_MOST_SHARES = 1 << 24  # held in memory at once, unless one fold has more
_OUT_OF_REACH = 1e300  # finite, so that its last bit can change


def thinned(rows: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """At most `most` copies of each row, sorted, and for how many rows each stands. This bounds the work on ties."""
    distinct, place = distinct_rows(rows)
    counts = np.bincount(place)
    copies = np.minimum(counts, most)
    weight = np.ones(copies.sum())
    weight[copies.cumsum() - 1] += counts - copies
    return distinct.repeat(copies, axis=0), weight


def up_to(squared: np.ndarray, kth: np.ndarray) -> np.ndarray:
    """Flags the squared distances, (rows, points), that are no more than their row's `kth` or tie with it."""
    return np.asarray(squared <= (kth + TIE * (2 * np.sqrt(kth) + TIE))[:, None])


def kth_smallest(values: np.ndarray, k: int) -> np.ndarray:
    """Along the last axis."""
    values = values.copy()
    values.partition(k - 1)
    return values[..., k - 1]


def nearby(
    points: np.ndarray, test: np.ndarray, k: int, fold: np.ndarray | None = None, wanted: np.ndarray | None = None
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Blocks of: test rows; points in order, among them each row's k nearest; squared distances, (rows, points).

    With `fold`, the fold of each point, that holds whichever fold is left out. With `wanted`, which flags points,
    rows are skipped once it is known that none of those is among their nearest.

    The rows are halved until a block is small, and on the way lose the points that are too far from their box.
    """
    waiting = [(np.arange(len(test)), test.T.copy(), np.arange(len(points)), points.copy(), np.inf)]
    while waiting:
        rows, block, near, coordinates, last_size = waiting.pop()
        low, high = block.min(axis=1), block.max(axis=1)
        centre, width = (low + high) / 2, high - low
        size = (width @ width) ** 0.5
        if size < 0.7 * last_size:  # or else too few points would drop out to pay for the pass
            kept = _within_reach(coordinates, centre, width, k, None if fold is None else fold.take(near))
            near, coordinates, last_size = near.take(kept), coordinates.take(kept, axis=0), size
            if wanted is not None and not wanted.take(near).any():
                continue
        widest = width.argmax()
        lower = block[widest] < centre[widest]
        if len(rows) > _FEW_ROWS and len(rows) * len(near) > _CELLS and lower.any():
            for half in (lower, ~lower):
                waiting.append((rows[half], block.compress(half, axis=1), near, coordinates, last_size))
        else:
            yield rows, near, cdist(block.T.copy(), coordinates, "sqeuclidean")


def _within_reach(
    points: np.ndarray, centre: np.ndarray, width: np.ndarray, k: int, fold: np.ndarray | None
) -> np.ndarray:
    """The places of the points that can be among the k nearest of some q in this box.

    With the centre as the origin and any pivot m, |p - q|² = |p|² - 2 q·(p - m) + (|q|² - 2 q·m). The last term is the
    same for all points p, and the one before it is at most width·|p - m| either way. So a point is out if at its best
    it is behind k others at their worst. That is sharpest if m lies amid the neighbours, however far off those are.
    """
    count = k if fold is None else k + k // 5
    if count >= len(points):
        return np.arange(len(points))
    squared = cdist(centre[None], points, "sqeuclidean")[0]
    central = points.compress(squared <= kth_smallest(squared, count), axis=0)
    pivot = np.ones((1, len(central))) @ central / len(central)
    slack = cdist(pivot, points, "cityblock", w=width)[0]
    bound = _kth_without_any_fold(squared + slack, k, count, fold)
    room = 4 * TIE * (bound**0.5 + sum(width.tolist()) + TIE) + 1e-9 * bound  # for ties, and for round-off
    return (squared - slack <= bound + room).nonzero()[0]


def _kth_without_any_fold(values: np.ndarray, k: int, count: int, fold: np.ndarray | None) -> float:
    """A bound on k of the values, whichever fold is left out. The smallest `count` are tried first."""
    while count < len(values):
        bound = float(kth_smallest(values, count))
        if fold is None:
            return bound
        sizes = np.bincount(fold.compress(values <= bound)).tolist()
        if sum(sizes) - max(sizes) >= k:
            return bound
        count += max(sizes)
    return np.inf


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
        left_out, shares, reached = test[:, :1].astype(np.int32), np.empty((len(test), most)), np.zeros(len(test), bool)
        for rows, near, squared in nearby(points, test[:, 1:], most + 1, folds, outcomes > 0):
            np.putmask(squared, left_out[rows] == folds.take(near), _OUT_OF_REACH)
            outcome = outcomes.take(near)
            reached[rows] = some = _may_reach_an_adopter(squared, int(outcome.sum()), most)
            shares[rows[some]] = _shares_for_every_k(squared.compress(some, axis=0), outcome, weight.take(near), most)
        for members in (fold[held] == number for number in range(first, min(first + together, len(sizes)))):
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
