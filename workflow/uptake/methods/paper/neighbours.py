"""The k nearest training records with all that tie with the k-th, so that row order never matters.

Where k is in the dozens or hundreds, a tree that keeps a heap for each row is slower than the search here, which takes
the distances from a block of rows to the few points that can be near it.
"""

from collections.abc import Iterator

import numpy as np

from uptake.methods.paper import compiled
from uptake.methods.paper.records import distinct_rows

TIE = 1e-11  # distances on the 0..1 scale that differ by less are equal
_CELLS = 100_000  # distances in a block, so that it stays in the processor's cache
_FEW_ROWS = 8  # halving so few costs more than it saves
_squared_distances, _city_block_distances = compiled.cdist("sqeuclidean"), compiled.cdist("cityblock")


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
            yield rows, near, _squared_distances(block.T.copy(), coordinates)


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
    squared = _squared_distances(centre[None], points)[0]
    central = points.compress(squared <= kth_smallest(squared, count), axis=0)
    pivot = np.ones((1, len(central))) @ central / len(central)
    slack = _city_block_distances(pivot, points, w=width)[0]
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
