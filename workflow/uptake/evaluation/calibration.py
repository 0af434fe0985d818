"""Any method's scores as next-week probabilities, from how its ranks fared in earlier weeks.

Scores change scale from week to week, so only their ranks are used.
"""

from collections.abc import Sequence

import numpy as np

from uptake.models.level import Level, intercept_for
from uptake.models.logistic import fit_logistic

_RIDGE = 2.0


def _rank_logits(score: np.ndarray) -> np.ndarray:
    _, group, sizes = np.unique(score, return_inverse=True, return_counts=True)
    percentile = (np.cumsum(sizes) - sizes / 2) / len(score)
    return np.asarray(np.log(percentile / (1 - percentile))[group])


def rank_record(score: np.ndarray, adopted: np.ndarray) -> np.ndarray:
    """A week in a few rows of (logit of the percentile, entities, adopters)."""
    logit = _rank_logits(score)
    _, band, sizes = np.unique(np.round(2 * logit), return_inverse=True, return_counts=True)
    return np.column_stack([np.bincount(band, logit) / sizes, sizes, np.bincount(band, adopted)])


def calibrated_log_odds(score: np.ndarray, records: Sequence[np.ndarray], level: Level) -> np.ndarray:
    """A method whose ranks have done no better than chance gives everyone the same probability."""
    records = [record for record in records if 0 < record[:, 2].sum() < record[:, 1].sum()]
    slope = 0.0
    if records:
        logit, entities, adopters = np.repeat(np.concatenate(records), 2, axis=0).T
        outcome = np.arange(len(logit)) % 2
        week = np.repeat(np.arange(len(records)), [2 * len(record) for record in records])
        rates = np.array([record[:, 2].sum() / record[:, 1].sum() for record in records])
        weight = np.where(outcome, adopters, entities - adopters)
        (slope,) = fit_logistic(logit[:, None], outcome, weight, week, np.log(rates / (1 - rates)), np.zeros(1), _RIDGE)
    relative = max(slope, 0) * _rank_logits(score)
    return np.asarray(relative + intercept_for(relative, level.expected))
