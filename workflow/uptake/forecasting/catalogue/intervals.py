"""90% intervals for many counts. Each is negative binomial, with the variance mean + shock * mean²."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, gammaln
from scipy.stats import nbinom

_USUAL_SHOCK, _LEAST_SHOCK, _MOST_SHOCK = 0.2, 0.01, 20
_RIDGE = 1.0


class Shocks:
    """The log of the shock is linear in an item's terms. Its slopes are the likeliest for the past counts."""

    def __init__(self, terms: np.ndarray, mean: np.ndarray, count: np.ndarray, weight: np.ndarray) -> None:
        def loss(slopes: np.ndarray) -> tuple[float, np.ndarray]:
            size = np.exp(-(terms @ slopes).clip(-15, 15)) / _USUAL_SHOCK
            log_p = -np.log1p(mean / size)
            fit = gammaln(count + size) - gammaln(size) + size * log_p - count * np.log(size + mean)
            slope = digamma(count + size) - digamma(size) + log_p + (mean - count) / (size + mean)
            return _RIDGE * slopes @ slopes / 2 - weight @ fit, _RIDGE * slopes + (weight * size * slope) @ terms

        self._slopes = minimize(loss, np.zeros(terms.shape[1]), jac=True, method="L-BFGS-B", tol=1e-7).x

    def of(self, terms: np.ndarray) -> np.ndarray:
        return np.asarray((_USUAL_SHOCK * np.exp((terms * self._slopes).sum(axis=1))).clip(_LEAST_SHOCK, _MOST_SHOCK))


def intervals(expected: np.ndarray, shocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the 5% quantile to the 95%, widened if need be to hold the mean.

    Whole numbers hold more than 90%, and for small counts far more. So the top one is left out if 90% remain.
    """
    shape = 1 / shocks, 1 / (1 + shocks * expected)
    low, high = nbinom.ppf(0.05, *shape), nbinom.ppf(0.95, *shape)
    high -= nbinom.cdf(high - 1, *shape) - nbinom.cdf(low - 1, *shape) >= 0.9
    return np.floor(np.minimum(low, expected)).astype(int), np.ceil(np.maximum(high, expected)).astype(int)
