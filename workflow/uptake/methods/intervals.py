"""The 90% interval of a count that is negative binomial, with the variance mean + shock * mean²."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc


def _quantile(share: float, expected: np.ndarray, shock: np.ndarray) -> np.ndarray:
    """By bisection. Loading `scipy.stats` for its `nbinom.ppf` would double the time of every small job that asks."""
    deviation = np.sqrt(expected + shock * expected**2)
    enough = np.ceil(expected + deviation * np.sqrt(share / (1 - share)))  # by Cantelli's inequality
    too_few = np.full(enough.shape, -1.0)
    while (enough - too_few > 1).any():
        middle = np.ceil((too_few + enough) / 2)
        reaches = betainc(1 / shock, middle + 1, 1 / (1 + shock * expected)) >= share
        too_few, enough = np.where(reaches, too_few, middle), np.where(reaches, middle, enough)
    return np.asarray(enough)


def count_interval(expected: ArrayLike, shock: ArrayLike, most: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
    """From the 5% quantile to the 95%, widened if need be to hold the mean, and never above `most`."""
    expected, shock = np.asarray(expected), np.asarray(shock)
    low, high = _quantile(0.05, expected, shock), _quantile(0.95, expected, shock)
    low, high = np.floor(np.minimum(low, expected)), np.minimum(np.ceil(np.maximum(high, expected)), most)
    return low.astype(int), high.astype(int)
