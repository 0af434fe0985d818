"""The 90% interval of a count that is negative binomial, with the variance mean + shock * mean²."""

import numpy as np
from numpy.typing import ArrayLike

from uptake.methods.negative_binomial import quantile


def count_interval(expected: ArrayLike, shock: ArrayLike, most: float = np.inf) -> tuple[np.ndarray, np.ndarray]:
    """From the 5% quantile to the 95%, widened if need be to hold the mean, and never above `most`."""
    expected, shock = np.asarray(expected), np.asarray(shock)
    low, high = quantile(0.05, expected, shock), quantile(0.95, expected, shock)
    low, high = np.floor(np.minimum(low, expected)), np.minimum(np.ceil(np.maximum(high, expected)), most)
    return low.astype(int), high.astype(int)
