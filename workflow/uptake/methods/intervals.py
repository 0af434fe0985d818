"""The 90% interval of a count that is negative binomial, with the variance mean + shock * mean²."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, nbdtrik


def chance_up_to(count: np.ndarray, mean: np.ndarray, shock: np.ndarray) -> np.ndarray:
    """The chance of this count or a lower one."""
    return np.where(count < 0, 0, betainc(1 / shock, count.clip(0) + 1, 1 / (1 + shock * mean)))


def quantile(chance: float | np.ndarray, mean: np.ndarray, shock: np.ndarray) -> np.ndarray:
    """The least count whose `chance_up_to` is at least this chance."""
    success = 1 / (1 + shock * mean)
    return np.where(success < 1, np.ceil(nbdtrik(chance, 1 / shock, success)), 0)


def count_interval(expected: ArrayLike, shock: ArrayLike, most: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
    """From the 5% quantile to the 95%, widened if need be to hold the mean, and never above `most`."""
    expected, shock = np.asarray(expected), np.asarray(shock)
    low, high = quantile(0.05, expected, shock), quantile(0.95, expected, shock)
    low, high = np.floor(np.minimum(low, expected)), np.minimum(np.ceil(np.maximum(high, expected)), most)
    return low.astype(int), high.astype(int)
