"""90% intervals for many counts. Each is negative binomial, with the variance mean + shock * mean²."""

import numpy as np
from scipy.stats import nbinom

_LOG_MEANS = np.arange(-3.0, 12.0, 0.5)  # at which the shock is estimated
_SHOCKS = np.geomspace(0.01, 10, 31)
_USUAL_SHOCK, _BANDWIDTH = 0.2, 0.7
_LOWER_TAILS = np.linspace(0, 0.1, 11)[1:-1]


def _distribution(mean: np.ndarray, shock: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return 1 / shock, 1 / (1 + shock * mean)


def shocks_by_mean(mean: np.ndarray, count: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """For each of a range of means, the likeliest shock of the past counts whose means were near it."""
    fit = nbinom.logpmf(count[:, None], *_distribution(mean[:, None], _SHOCKS))
    # A count that no shock would explain is simply missed by its interval, and must not widen all the others.
    fit = np.maximum(fit, fit.max(axis=1, keepdims=True) - 6)
    nearness = np.exp(-(((_LOG_MEANS[:, None] - np.log(mean)) / _BANDWIDTH) ** 2) / 2)
    return np.asarray(_SHOCKS[((nearness * weight) @ fit - np.log(_SHOCKS / _USUAL_SHOCK) ** 2 / 4).argmax(axis=1)])


def intervals(expected: np.ndarray, shocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The narrowest whole numbers that hold 90%, widened if need be to hold the mean."""
    log_means, place = np.unique(np.log(expected.clip(1e-3)).round(2), return_inverse=True)
    shape = _distribution(np.exp(log_means)[:, None], np.interp(log_means, _LOG_MEANS, shocks)[:, None])
    lows = np.column_stack([np.zeros(len(log_means)), nbinom.ppf(_LOWER_TAILS, *shape)])
    highs = nbinom.ppf(nbinom.cdf(lows - 1, *shape) + 0.9, *shape)
    best = (np.arange(len(lows)), (highs - lows).argmin(axis=1))
    low, high = np.minimum(lows[best][place], expected), np.maximum(highs[best][place], expected)
    return np.floor(low).astype(int), np.ceil(high).astype(int)
