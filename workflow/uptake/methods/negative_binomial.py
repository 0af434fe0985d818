"""Counts with the variance mean + shock * mean². `scipy.stats` has them too, but takes long to import and to invert."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc


def chance_up_to(count: np.ndarray, mean: np.ndarray, shock: np.ndarray) -> np.ndarray:
    """Of this count or a lower one."""
    return np.where(count < 0, 0, betainc(1 / shock, count.clip(0) + 1, 1 / (1 + shock * mean)))


def quantile(chance: ArrayLike, mean: ArrayLike, shock: ArrayLike) -> np.ndarray:
    """The least count whose `chance_up_to` is at least this chance, which is below 1. It is found by bisection."""
    given = np.broadcast_arrays(chance, mean, shock)
    chance, mean, shock = (values.astype(float).ravel() for values in given)
    # By Cantelli's inequality, the quantile is no higher than this.
    low, high = np.zeros(len(mean)), np.floor(mean + np.sqrt((mean + shock * mean**2) * chance / (1 - chance)))
    while len(rows := np.flatnonzero(low < high)):
        middle = (low[rows] + high[rows]) // 2
        enough = chance_up_to(middle, mean[rows], shock[rows]) >= chance[rows]
        low[rows], high[rows] = np.where(enough, low[rows], middle + 1), np.where(enough, middle, high[rows])
    return low.reshape(given[0].shape)
