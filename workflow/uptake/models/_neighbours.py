"""The k nearest training records with all that tie with the k-th, so that row order never matters."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from uptake.models._week import distinct_rows

TIE = 1e-11  # distances on the 0..1 scale that differ by less are equal
_CELLS = 1 << 16


class Neighbours:
    """Identical records are one point with a count."""

    def __init__(self, points: np.ndarray, adopted: np.ndarray) -> None:
        self.points, self.place = distinct_rows(points)
        self.records = np.bincount(self.place)
        self.adopters = np.bincount(self.place, adopted).astype(int)
        self.tree = KDTree(self.points, leafsize=24)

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
