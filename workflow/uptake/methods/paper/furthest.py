"""The furthest point from each of many queries, exactly and without comparing all pairs."""

import numpy as np

_CELLS = 1 << 17


def furthest(points: np.ndarray, queries: np.ndarray) -> np.ndarray:
    """For each query q, the largest |p - q|² - |q|² over the points. Both are (dimensions, count).

    That quantity is linear in q. So within a box of queries, a point can be dropped if it loses to the winner at the
    box's centre even in its own best corner. The queries are split until few points are left.
    """
    result = np.empty(queries.shape[1])
    waiting = [(np.vstack([-2 * points, np.square(points).sum(axis=0)]), np.arange(queries.shape[1]))]
    while waiting:
        planes, rows = waiting.pop()
        own = queries.take(rows, axis=1)
        low, high = own.min(axis=1), own.max(axis=1)
        at_centre = np.r_[(low + high) / 2, 1] @ planes
        best = at_centre.argmax()
        keep = at_centre + (high - low) / 2 @ np.abs(planes[:-1] - planes[:-1, best, None]) > at_centre[best]
        keep[best] = True
        planes, widest = planes.compress(keep, axis=1), (high - low).argmax()
        left = own[widest] < (low[widest] + high[widest]) / 2
        if planes.shape[1] * len(rows) <= _CELLS or planes.shape[1] <= 8 or not left.any():
            result[rows] = (planes[:-1].T @ own + planes[-1, :, None]).max(axis=0)
        else:
            waiting += [(planes, rows[left]), (planes, rows[~left])]
    return result
