"""The Bass curve: the share F of adopters grows as dF/dt = (p + q F)(1 - F).

p stands for adopting by oneself and q for following others. Time counts weeks from the end of week 0.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

_LEAST_WEEKS = 3  # with an adopter; any two points fit two parameters


class Bass(NamedTuple):
    p: float
    q: float
    start: float  # F at the end of week 0

    def share(self, week: np.ndarray) -> np.ndarray:
        p, q, start = self
        left = (1 - start) * np.exp(-(p + q) * week)
        return np.asarray(1 - (p + q) * left / (p + q * start + q * left))

    @property
    def peak_week(self) -> float:
        """When F grows fastest, or NaN if it has slowed ever since week 0."""
        p, q, start = self
        odds = q * (1 - start) / (p + q * start)
        return float(np.log(odds) / (p + q)) if odds > 1 else np.nan


def fit_bass(shares: np.ndarray) -> Bass | None:
    """By least squares on F at the end of each week from 0, with p and q not negative. None if F rises too seldom."""
    if np.count_nonzero(np.diff(shares)) < _LEAST_WEEKS:
        return None
    weeks, start, growth = np.arange(1, len(shares)), float(shares[0]), shares[-1] - shares[0]

    def errors(rates: np.ndarray) -> np.ndarray:  # over the growth, so that the tolerances also suit a rare item
        return np.asarray((Bass(rates[0], rates[1], start).share(weeks) - shares[1:]) / growth)

    guess = np.array([growth, 1]) / len(weeks)
    p, q = least_squares(errors, guess, bounds=(1e-15, np.inf), x_scale=guess, ftol=1e-12, xtol=1e-12, gtol=1e-12).x
    return Bass(float(p), float(q), start)
