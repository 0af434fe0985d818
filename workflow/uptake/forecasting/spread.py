"""Adoption over the weeks ahead, as exposure changes and all else stays as it is now."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from uptake.features.names import EXPOSURE, RECENT_HALF_LIFE
from uptake.models.interface import sigmoid

FADE = 0.5 ** (1 / RECENT_HALF_LIFE)


class Spread:
    """The non-adopters and the ties among them. An exposure is an array (EXPOSURE features, entities)."""

    def __init__(
        self,
        strength: csr_array,
        at_risk: np.ndarray,
        features: np.ndarray,
        log_odds: np.ndarray,
        exposure_log_odds: Callable[[Any], np.ndarray],
    ) -> None:
        """`features` and `log_odds` have a row per entity of `at_risk`, and `strength` covers everyone."""
        self.exposure_log_odds = exposure_log_odds
        self.exposure = np.array(features[:, : len(EXPOSURE)].T, float)
        self.rest = log_odds - exposure_log_odds(self.exposure)
        inside = strength[at_risk][:, at_risk]
        self.starts, self.target = inside.indptr, inside.indices
        self.source = np.repeat(np.arange(len(at_risk)), np.diff(inside.indptr))
        degree = np.bincount(strength.indices, minlength=strength.shape[0])[at_risk][self.target]
        total = strength.sum(axis=0)[at_risk][self.target]
        ones = np.ones(len(self.target))
        # What each tie adds to its target's exposure once its source adopts.
        self.step = np.array([ones, 1 / degree, ones, inside.data / np.where(total > 0, total, 1)])

    def exposure_log_odds_after(self, exposure: np.ndarray, weeks: int) -> np.ndarray:
        """An adoption is less and less recent."""
        return self.exposure_log_odds([exposure[0], exposure[1], exposure[2] * FADE**weeks, exposure[3]])

    def ties_from(self, sources: np.ndarray) -> np.ndarray:
        counts = self.starts[sources + 1] - self.starts[sources]
        return np.asarray(
            np.repeat(self.starts[sources] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        )

    def adopted_by(self, who: Any, exposure: np.ndarray, horizon: int) -> np.ndarray:
        """(horizon, who): the chance of having adopted by the end of each week, with no more neighbours adopting."""
        stays = [sigmoid(-self.rest[who] - self.exposure_log_odds_after(exposure, week)) for week in range(horizon)]
        return np.asarray(1 - np.cumprod(stays, axis=0))
