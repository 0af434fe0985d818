"""Scores as ranks: which of them tie, and the AUC that follows."""

import numpy as np


def without_round_off(score: np.ndarray) -> np.ndarray:
    """Make scores that are equal but for round-off exactly equal."""
    values, place = np.unique(score, return_inverse=True)
    new = np.r_[True, np.diff(values) > 1e-13 * np.abs(values[1:])][: len(values)]
    return values[new][np.cumsum(new) - 1][place]


def auc(score: np.ndarray, adopted: np.ndarray) -> float:
    """The chance that an adopter outranks a non-adopter, a tie counting one half."""
    return auc_of_sorted(np.sort(score[adopted]), np.sort(score[~adopted]))


def auc_of_sorted(adopters: np.ndarray, others: np.ndarray) -> float:
    """The AUC from the scores of each class, in rising order."""
    wins = (others.searchsorted(adopters, "left") + others.searchsorted(adopters, "right")).sum()
    return float(wins / (2 * len(others) * len(adopters)))
