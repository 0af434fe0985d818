"""Any method's scores as probabilities, from how its scores fared out of sample in earlier weeks.

The calibrated log-odds are a + b'x. The slopes b are fitted to the earlier weeks, each with an intercept of its own,
and a makes the probabilities sum to the item's count. For most methods x is the logit of the score's percentile, since
their scores change scale from week to week. If the score is itself log-odds, x is the score cut into three stretches,
so that the top of the list can be flattened more than the rest.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from uptake.methods.interface import expit
from uptake.methods.level import intercept_for
from uptake.methods.logistic import fit_logistic

_RANK_RIDGE = 2.0
_STRETCHES = (-np.inf, 1.0, 3.0, np.inf)  # in log-odds above those of the week's mean probability
# A fitted model is too sure of itself, and most of all where several signs add up. This holds until weeks say more.
_PRIOR_SLOPES, _RIDGE = np.array([0.9, 0.8, 0.5]), 15.0
_LEAST_SLOPE = 0.05  # keeps the model's order
_NEXT_TO_NOBODY = 1e-9  # adopters, since a count of 0 has no log-odds


def _rank_logits(score: np.ndarray) -> np.ndarray:
    _, group, sizes = np.unique(score, return_inverse=True, return_counts=True)
    percentile = (np.cumsum(sizes) - sizes / 2) / len(score)
    return np.asarray(np.log(percentile / (1 - percentile))[group])


class Bands(NamedTuple):
    """A week's entities in a few bands of rank, which are narrower toward both ends."""

    band: np.ndarray  # of each entity
    logit: np.ndarray  # each band's mean logit of the percentile
    score: np.ndarray  # each band's mean score

    @classmethod
    def of(cls, score: np.ndarray) -> Self:
        logit = _rank_logits(score)
        _, band, sizes = np.unique(np.round(2 * logit), return_inverse=True, return_counts=True)
        return cls(band.astype(np.uint8), np.bincount(band, logit) / sizes, np.bincount(band, score) / sizes)

    def record(self, adopted: np.ndarray, at_risk: np.ndarray | None = None) -> np.ndarray:
        """Rows of (logit, entities, adopters, score). The arguments are each entity's flags or weights."""
        entities, adopters = np.bincount(self.band, at_risk), np.bincount(self.band, adopted)
        return np.column_stack([self.logit, entities, adopters, self.score])


def rank_record(score: np.ndarray, adopted: np.ndarray, stands_for: np.ndarray | None = None) -> np.ndarray:
    """A week in the few rows that calibration needs. In a sample, each non-adopter stands for several."""
    return Bands.of(score).record(adopted, stands_for)


def _stretches(log_odds: np.ndarray, entities: np.ndarray) -> np.ndarray:
    """(rows, stretches), which add up to the log-odds less a constant. Each row stands for so many `entities`."""
    mean = np.clip(np.average(expit(log_odds), weights=entities), 1e-12, 1 - 1e-12)
    terms = (log_odds - np.log(mean / (1 - mean)))[:, None].clip(_STRETCHES[:-1], _STRETCHES[1:])
    # Centred on the likely adopters, so that a change of slope asks little of the week's intercept.
    return np.asarray(terms - np.average(terms, axis=0, weights=entities * expit(log_odds).clip(1e-12)))


def _slopes(terms: Sequence[np.ndarray], records: Sequence[np.ndarray], prior: np.ndarray, ridge: float) -> np.ndarray:
    if not records:
        return prior
    _, entities, adopters, _ = np.repeat(np.concatenate(records), 2, axis=0).T
    outcome = np.arange(len(entities)) % 2
    week = np.repeat(np.arange(len(records)), [2 * len(record) for record in records])
    odds = [
        record[:, 2].sum() / ((record[:, 1] - record[:, 2]) @ np.exp(x @ prior))
        for x, record in zip(terms, records, strict=True)
    ]
    weight = np.where(outcome, adopters, entities - adopters)
    return fit_logistic(np.repeat(np.concatenate(terms), 2, axis=0), outcome, weight, week, np.log(odds), prior, ridge)


def _with_both_outcomes(records: Sequence[np.ndarray]) -> list[np.ndarray]:
    return [record for record in records if 0 < record[:, 2].sum() < record[:, 1].sum()]


def stretch_slopes(
    records: Sequence[np.ndarray], prior: np.ndarray = _PRIOR_SLOPES, ridge: float = _RIDGE
) -> np.ndarray:
    """b, for a score that is log-odds."""
    records = _with_both_outcomes(records)
    slopes = _slopes([_stretches(record[:, 3], record[:, 1]) for record in records], records, prior, ridge)
    return slopes.clip(_LEAST_SLOPE)


def stretched(above_mean: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """b'x plus a constant, from log-odds less those of the mean probability."""
    parts = zip(slopes.tolist(), pairwise(_STRETCHES), strict=True)
    return np.asarray(sum(slope * above_mean.clip(low, high) for slope, (low, high) in parts))


def relative_log_odds(score: np.ndarray, records: Sequence[np.ndarray], is_log_odds: bool) -> np.ndarray:
    """b'x. A method whose ranks have done no better than chance gives everyone the same."""
    if is_log_odds:
        return np.asarray((_stretches(score, np.ones(len(score))) * stretch_slopes(records)).sum(axis=1))
    records = _with_both_outcomes(records)
    (slope,) = _slopes([record[:, :1] for record in records], records, np.zeros(1), _RANK_RIDGE)
    return np.asarray(max(slope, 0) * _rank_logits(score))


class Scale(NamedTuple):
    """The two constants that calibrate an item's log-odds, or those of each row's item."""

    mean: np.ndarray  # the model's log-odds for the item's mean probability
    intercept: np.ndarray  # makes its probabilities sum to its expected count

    @classmethod
    def of(cls, log_odds: np.ndarray, weights: np.ndarray, expected: float, at_risk: int, slopes: np.ndarray) -> Self:
        """From a sample in which each entity stands for so many of those at risk."""
        mean = np.log(expected / (at_risk - expected)) - intercept_for(log_odds, expected, weights)
        return cls(mean, np.asarray(intercept_for(stretched(log_odds - mean, slopes), expected, weights)))

    def calibrated(self, log_odds: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        kind = log_odds.dtype  # a screen stays in single precision
        return np.asarray(stretched(log_odds - self.mean.astype(kind), slopes) + self.intercept.astype(kind))


def scaled_log_odds(score: np.ndarray, slopes: np.ndarray, expected: float) -> np.ndarray:
    """Of everyone at risk, as the catalogue gives them."""
    expected = max(expected, _NEXT_TO_NOBODY)
    return Scale.of(score, np.ones(len(score)), expected, len(score), slopes).calibrated(score, slopes)


def calibrated_log_odds(
    score: np.ndarray, records: Sequence[np.ndarray], expected: float, is_log_odds: bool = False
) -> np.ndarray:
    """`records` are the `rank_record` of earlier weeks, of which there may be none."""
    relative = relative_log_odds(score, records, is_log_odds)
    return np.asarray(relative + intercept_for(relative, max(expected, _NEXT_TO_NOBODY)))
