"""The k nearest training records with all that tie with the k-th, so that row order never matters."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from uptake.models.paper.records import distinct_rows

TIE = 1e-11  # distances on the 0..1 scale that differ by less are equal
_CELLS = 1 << 16  # distances in a block, so that it stays in the processor's cache
_FEW_ROWS = 8  # halving so few costs more than it saves


class Neighbours:
    """Identical records are one point with a count."""

    def __init__(self, points: np.ndarray, adopted: np.ndarray) -> None:
        self.points, self.place = distinct_rows(points)
        self.records = np.bincount(self.place)
        self.adopters = np.bincount(self.place, adopted).astype(int)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.points, leafsize=48, balanced_tree=False)

    def query(self, test: np.ndarray, k: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        """Blocks of: test rows; distances and points, (rows, at least all neighbours); the k-th record's distance."""
        k = min(k, len(self.place))
        # In a tree's order, one query finds in the cache what the one before it used.
        waiting, width = KDTree(test, balanced_tree=False).indices, k + 2
        while len(waiting):
            width = min(width, len(self.points))
            again, step = [], max(1, _CELLS // width)
            for start in range(0, len(waiting), step):
                rows = waiting[start : start + step]
                distance, point = (a.reshape(len(rows), -1) for a in self.tree.query(test[rows], width))
                kth = (self.records[point].cumsum(axis=1) < k).sum(axis=1)
                radius = distance[np.arange(len(rows)), kth]
                done = (distance[:, -1] > radius + TIE) | (width == len(self.points))
                again.append(rows[~done])
                if done.any():
                    yield rows[done], distance[done], point[done], radius[done]
            waiting, width = np.concatenate(again), 2 * width


def nearby(
    points: np.ndarray, test: np.ndarray, k: int, fold: np.ndarray | None = None, wanted: np.ndarray | None = None
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Blocks of: test rows; points, among which are the k nearest of each row; squared distances, (rows, points).

    With `fold`, the fold of each point, that holds whichever fold is left out. With `wanted`, which flags points,
    rows are skipped once it is known that none of those is among their nearest.

    Where k is in the hundreds, this is cheaper than `Neighbours.query`, whose tree keeps a heap for each row. The rows
    are halved until a block is small. If k points are within r of a block's centre and its rows are within s of it,
    each row has k points within r + s, so none of its neighbours is further from the centre than r + 2s.
    """
    waiting = [(np.arange(len(test)), np.ascontiguousarray(test.T), np.arange(len(points)), points, np.inf)]
    while waiting:
        rows, block, near, coordinates, last_spread = waiting.pop()
        low, high = block.min(axis=1), block.max(axis=1)
        centre, width = (low + high) / 2, high - low
        spread = (width @ width) ** 0.5 / 2
        if spread < 0.6 * last_spread:  # or else too few points would drop out to pay for the pass
            squared = cdist(centre[None], coordinates, "sqeuclidean")[0]
            spread_of_rows = cdist(centre[None], block.T, "sqeuclidean").max() ** 0.5
            reach = (_radius(squared, k, near, fold) + 2 * spread_of_rows + TIE) * (1 + 1e-6)  # room for round-off
            kept = (squared <= reach**2).nonzero()[0]
            near, coordinates, last_spread = near.take(kept), coordinates.take(kept, axis=0), spread
            if wanted is not None and not wanted.take(near).any():
                continue
        widest = width.argmax()
        lower = block[widest] < centre[widest]
        if len(rows) > _FEW_ROWS and len(rows) * len(near) > _CELLS and lower.any():
            for half in (lower, ~lower):
                waiting.append((rows[half], block.compress(half, axis=1), near, coordinates, last_spread))
        else:
            yield rows, near, cdist(block.T.copy(), coordinates, "sqeuclidean")


def _radius(squared: np.ndarray, k: int, near: np.ndarray, fold: np.ndarray | None) -> float:
    """A distance within which k of the points `near` lie, whichever fold is left out, or else all of them."""
    count = k if fold is None else k + k // 5
    while count < len(squared):
        bound = np.partition(squared, count - 1)[count - 1]
        if fold is None:
            return float(bound**0.5)
        sizes = np.bincount(fold.take(near.compress(squared <= bound)))
        if sizes.sum() - sizes.max() >= k:
            return float(bound**0.5)
        count += sizes.max()
    return np.inf
