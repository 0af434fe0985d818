"""How far the catalogue's counts stray from their means, learnt from past weeks.

A count is negative binomial, with the variance mean + shock * mean².
"""

import numpy as np
from scipy.special import digamma, gammaln

from uptake.methods.intervals import chance_up_to, quantile
from uptake.methods.totals import usual_count
from uptake.network.fading import fading_weeks

Limits = tuple[np.ndarray, np.ndarray]  # the low ones and the high ones
_PRIOR_SHOCK, _LEAST_SHOCK, _MOST_SHOCK = 0.2, 0.01, 20
_SHOCK_RIDGE = 1.0


class Shocks:
    """The log of the shock is linear in an item's terms. Its slopes are the likeliest for the past counts."""

    def __init__(self, terms: np.ndarray, mean: np.ndarray, count: np.ndarray, weight: np.ndarray) -> None:
        from scipy.optimize import minimize  # slow to import, and most of the catalogue's jobs fit no counts

        # The search takes far fewer steps along axes in which the loss curves about equally.
        curvature = (terms.T * (weight * 0.2 * mean / (mean + 1))) @ terms + _SHOCK_RIDGE * np.eye(terms.shape[1])
        axes = np.linalg.inv(np.linalg.cholesky(curvature)).T

        def loss(place: np.ndarray) -> tuple[float, np.ndarray]:
            slopes = axes @ place
            size = np.exp(-(terms @ slopes).clip(-15, 15)) / _PRIOR_SHOCK
            log_p = -np.log1p(mean / size)
            fit = gammaln(count + size) - gammaln(size) + size * log_p - count * np.log(size + mean)
            slope = digamma(count + size) - digamma(size) + log_p + (mean - count) / (size + mean)
            gradient = _SHOCK_RIDGE * slopes + (weight * size * slope) @ terms
            return _SHOCK_RIDGE * slopes @ slopes / 2 - weight @ fit, gradient @ axes

        self._slopes = axes @ minimize(loss, np.zeros(terms.shape[1]), jac=True, method="L-BFGS-B", tol=1e-7).x

    def of(self, terms: np.ndarray) -> np.ndarray:
        return np.asarray((_PRIOR_SHOCK * np.exp((terms * self._slopes).sum(axis=1))).clip(_LEAST_SHOCK, _MOST_SHOCK))


_USUAL_TAILS = np.array([0.05, 0.95])
_LEAST_MEAN = 3  # of a count that says something about the tails
_PRIOR_COUNTS = 50  # that are taken to have been just as the negative binomial says


class Tails:
    """The two quantiles of the negative binomial that 5% of past counts fell below, and 5% above.

    A few huge surprises make the likeliest shock large, and its own 5% and 95% would then be too far apart.
    """

    def __init__(self, mean: np.ndarray, shock: np.ndarray, count: np.ndarray, weight: np.ndarray) -> None:
        mean, shock, count, weight = (values[mean >= _LEAST_MEAN] for values in (mean, shock, count, weight))
        middles = (chance_up_to(count - 1, mean, shock) + chance_up_to(count, mean, shock)) / 2
        places = np.r_[middles, (np.arange(100) + 0.5) / 100]
        weights = np.r_[weight, np.full(100, _PRIOR_COUNTS / 100)]
        self._tails = np.quantile(places, _USUAL_TAILS, weights=weights, method="inverted_cdf").clip(0.001, 0.999)

    def interval(self, mean: np.ndarray, shock: np.ndarray) -> Limits:
        """The 90% interval in whole numbers, widened if need be to hold the mean. A small count keeps the usual tails.

        Whole numbers hold more than was asked for, so the top one is left out as long as enough remains.
        """
        below, above = _USUAL_TAILS[:, None] + (self._tails - _USUAL_TAILS)[:, None] * mean / (mean + 1)
        low, high = quantile(below, mean, shock), quantile(above, mean, shock)
        high -= chance_up_to(high - 1, mean, shock) - chance_up_to(low - 1, mean, shock) >= above - below
        return np.floor(np.minimum(low, mean)).astype(int), np.ceil(np.maximum(high, mean)).astype(int)


_PRIOR_LEVEL_SHOCK, _PRIOR_WEEKS, _HALF_LIFE = 0.05, 3, 13


def shock_of_level(weekly: np.ndarray) -> float:
    """From how far `usual_count` would have missed each of these weeks, beyond chance."""
    means, counts = np.array([usual_count(weekly[:weeks]) for weeks in range(1, len(weekly))]) + 1, weekly[1:] + 1
    excess, weights = (np.log(counts / means) ** 2 - 1 / means).clip(max=1), fading_weeks(len(means), _HALF_LIFE)
    shock = (weights @ excess + _PRIOR_WEEKS * _PRIOR_LEVEL_SHOCK) / (weights.sum() + _PRIOR_WEEKS)
    return max(float(shock), _LEAST_SHOCK)
