"""Each entity's probability of adopting within the horizon.

It is p + (1 - p) q, where p is next week's probability and q that of adopting in one of the later weeks. Today's
signs fade, so q is calibrated apart, by who adopted in the later weeks after earlier forecasts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from uptake.methods.calibration import Bands, relative_log_odds
from uptake.methods.level import intercept_for

_PRIOR_ADOPTERS = 5  # who are taken to have been present, before any are counted


class LaterWeeks(NamedTuple):
    """What followed an earlier forecast's first week, as far as is known.

    It is per week that followed, since one week's adopters follow several forecasts and should count once.
    """

    record: np.ndarray
    adopters: float  # with those who joined after the forecast


def later_weeks(bands: Bands, waited: np.ndarray, adopters: np.ndarray) -> LaterWeeks:
    """`waited` is 0 for an adopter of the first week, 1 for one of the next, and so on.

    `adopters` counts each of the later weeks that have passed.
    """
    weeks, at_risk = len(adopters), waited > 0
    return LaterWeeks(bands.record((at_risk & (waited <= weeks)) / weeks, at_risk / weeks), adopters.mean())


def within_horizon(
    probability: np.ndarray, score: np.ndarray, is_log_odds: bool, past: Sequence[LaterWeeks], expected_later: float
) -> np.ndarray:
    """`probability` is next week's, and `expected_later` is the demand of the weeks after it."""
    records, waiting = [each.record for each in past], (1 - probability).clip(1e-300)
    # Some of the demand comes from entities that have yet to join.
    present = sum(record[:, 2].sum() for record in records) + _PRIOR_ADOPTERS
    expected = expected_later * present / (sum(each.adopters for each in past) + _PRIOR_ADOPTERS)
    if (expected := min(expected, 0.999 * waiting.sum())) < 1e-9:
        return probability
    relative = relative_log_odds(score, records, is_log_odds)
    return np.asarray(probability + waiting * expit(relative + intercept_for(relative, expected, waiting)))
