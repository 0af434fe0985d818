"""From the model's log-odds for an item to calibrated ones, as methods/calibration.py does it for one item."""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import logit

from uptake.methods.calibration import stretched
from uptake.methods.level import intercept_for


class Scale(NamedTuple):
    """An item's two constants, or those of each row's item."""

    mean: np.ndarray  # the model's log-odds for the item's mean probability
    intercept: np.ndarray  # makes its probabilities sum to its expected count

    @classmethod
    def of(cls, log_odds: np.ndarray, weights: np.ndarray, expected: float, at_risk: int, slopes: np.ndarray) -> Self:
        """From a sample in which each entity stands for so many of those at risk."""
        mean = logit(expected / at_risk) - intercept_for(log_odds, expected, weights)
        return cls(mean, np.asarray(intercept_for(stretched(log_odds - mean, slopes), expected, weights)))

    def calibrated(self, log_odds: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        kind = log_odds.dtype  # a screen stays in single precision
        return np.asarray(stretched(log_odds - self.mean.astype(kind), slopes) + self.intercept.astype(kind))
