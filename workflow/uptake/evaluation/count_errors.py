"""How far forecasts of counts were off. The mean absolute error is left out, since it rewards a forecast of 0."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

MOVING_AVERAGE_HALF_LIFE = 2.0  # in weeks, of the simple guess that the tables set beside each forecast
_LEAST_MEAN = 0.001  # keeps the deviance finite if someone adopts in a week that was to be closed


def deviance(actual: ArrayLike, expected: ArrayLike) -> float:
    """The mean Poisson deviance, 2 (y log(y / m) - y + m). It is about 1 for a large count that only chance moves."""
    actual, expected = np.asarray(actual, float), np.asarray(expected, float).clip(_LEAST_MEAN)
    return float(2 * np.mean(xlogy(actual, actual / expected) - actual + expected))


def rmse(actual: ArrayLike, expected: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(np.subtract(actual, expected, dtype=float)))))


def interval_score(actual: ArrayLike, low: ArrayLike, high: ArrayLike) -> float:
    """Of 90% intervals: the mean of their width plus 20 times the distance by which they missed."""
    missed = np.maximum(np.subtract(low, actual), np.subtract(actual, high)).clip(0)
    return float(np.mean(np.subtract(high, low) + 20 * missed))
