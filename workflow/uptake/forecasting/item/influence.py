"""How much adopter neighbours raise an entity's log-odds of adopting.

A model that ranks may share that effect out among any features that go with it, and shrinks each of them. Seeds and
later weeks need the effect whole, so it has a regression of its own. With the EXPOSURE features e, its log-odds are

    a_w + c_1 log(1 + e_1) + c_2 e_2 + c_3 log(1 + e_3) + c_4 e_4 + b'z,

where z are the hazard model's terms that do not count adopter neighbours. The slopes c are hardly shrunk.

Later weeks' demand follows all four terms, whatever their cause. A seed makes nobody more like an adopter, so seeds
follow only the terms that likeness does not explain.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from uptake.features.basis import Basis
from uptake.features.hazard.ties import EXPOSURE, RECENT_NEIGHBOURS, STRENGTH_SHARE
from uptake.features.samples import Samples
from uptake.methods.level import intercept_for
from uptake.methods.logistic import fit_logistic
from uptake.network.sampling import stacked_weeks, weeks_to_fit

_RIDGE = 40.0
_PRIOR_SPREAD = 0.7  # the standard deviation of each c before any data
_LEAST_SLOPE = 0.001  # so that seeds still have an order where the data show no effect
_LEAST_OTHERS = 20_000  # non-adopters to draw from all weeks together
# The prior spread when the terms must be told apart. The narrower one would share an effect out among all four.
_WIDE_SPREAD = 2.0
_FADING = np.array([feature is RECENT_NEIGHBOURS for feature in EXPOSURE])
_BY_STRENGTH = np.array([feature is STRENGTH_SHARE for feature in EXPOSURE])


def exposure_terms(exposure: np.ndarray) -> np.ndarray:
    """Both are (EXPOSURE features, entities)."""
    return np.array([np.log1p(exposure[0]), exposure[1], np.log1p(exposure[2]), exposure[3]])


class Influence(NamedTuple):
    """The slopes c as estimated. The default is what holds without data."""

    estimate: np.ndarray = np.zeros(len(EXPOSURE))
    precision: np.ndarray = np.eye(len(EXPOSURE)) / _PRIOR_SPREAD**2

    def slopes(self) -> np.ndarray:
        """Of all that goes with adopter neighbours."""
        return _nearest_positive(self.estimate, self.precision)

    def beyond_likeness(self, timing_shows_influence: bool) -> np.ndarray:
        """The slopes that a seed can be credited with. The others stay in the regression, and are then set to 0.

        Every neighbour who ever adopted is a lasting sign that an entity is of the adopting kind, so their count
        and their share stand for likeness. Likeness does not fade, so the recent neighbours' term is influence. What
        strong ties add could be either, and counts only if the shuffle test has shown that there is influence.
        """
        credited = _FADING | _BY_STRENGTH if timing_shows_influence else _FADING
        covariance = np.linalg.inv(self.precision + np.eye(len(EXPOSURE)) * (_WIDE_SPREAD**-2 - _PRIOR_SPREAD**-2))
        estimate, slopes = covariance @ self.precision @ self.estimate, np.zeros(len(EXPOSURE))
        slopes[credited] = _nearest_positive(estimate[credited], np.linalg.inv(covariance[credited][:, credited]))
        return slopes


def _nearest_positive(estimate: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """The nearest slopes that are all positive. The features are alike, so chance often makes one negative."""
    free = np.ones(len(estimate), bool)
    while True:
        slopes = np.zeros(len(free))
        slopes[free] = np.linalg.solve(precision[free][:, free], (precision @ estimate)[free])
        if slopes.min() >= 0:
            return slopes.clip(_LEAST_SLOPE)
        free[slopes.argmin()] = False


def _precision(
    terms: np.ndarray, slopes: np.ndarray, adopted: np.ndarray, weight: np.ndarray, week: np.ndarray
) -> np.ndarray:
    """Of the exposure terms' slopes, allowing for the uncertainty of the other slopes and of each week's intercept."""
    hessian = _RIDGE * np.eye(len(slopes))
    for rows in np.split(np.arange(len(week)), np.flatnonzero(np.diff(week)) + 1):
        log_odds = terms[rows] @ slopes
        p = expit(log_odds + intercept_for(log_odds, adopted[rows].sum()))
        curvature = (weight[rows] * p * (1 - p)).astype(np.float32)
        scaled = (terms[rows] - curvature @ terms[rows] / curvature.sum()) * np.sqrt(curvature)[:, None]
        hessian += scaled.T @ scaled
    return np.linalg.inv(np.linalg.inv(hessian)[: len(EXPOSURE), : len(EXPOSURE)])


def fit_influence(training: Samples, half_life: float, sample: int, rng: np.random.Generator) -> Influence:
    """`half_life` and `sample` are as for the hazard model."""
    weeks = weeks_to_fit(training.weeks, half_life)
    if not weeks:
        return Influence()
    rows = stacked_weeks(training.weeks, weeks, half_life, max(sample, _LEAST_OTHERS // len(weeks)), rng)
    values, adopted, week, weight, offsets = rows

    exposure = values.T[[training.features.index(feature) for feature in EXPOSURE]]
    other = [i for i, feature in enumerate(training.features) if not feature.counts_adopter_neighbours]
    basis = Basis([training.features[i] for i in other], values[:, other], rows.class_weight)
    scale = _PRIOR_SPREAD * _RIDGE**0.5  # which gives these terms their own prior under the common ridge
    terms = np.hstack([scale * exposure_terms(exposure).T, basis.terms(values[:, other])], dtype=np.float32)
    slopes = fit_logistic(terms, adopted, weight, week, offsets, np.zeros(terms.shape[1]), _RIDGE)
    return Influence(scale * slopes[: len(EXPOSURE)], _precision(terms, slopes, adopted, weight, week) / scale**2)
