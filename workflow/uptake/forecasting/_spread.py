"""Adoption over the weeks ahead, as exposure changes and all else stays as it is now."""

from typing import Any

import numpy as np

from uptake.models._hazard import Hazard
from uptake.models._week import sigmoid
from uptake.network._facts import EXPOSURE
from uptake.network._features import RECENT_HALF_LIFE
from uptake.network._snapshot import Snapshot

FADE = 0.5 ** (1 / RECENT_HALF_LIFE)


class Spread:
    """The non-adopters and the ties among them. A state is (EXPOSURE facts, entities)."""

    def __init__(self, snapshot: Snapshot, model: Hazard, facts: np.ndarray, log_odds: np.ndarray) -> None:
        at_risk = np.flatnonzero(~snapshot.adopter)
        self.pull = model.exposure_pull
        self.state = np.array(facts[:, : len(EXPOSURE)].T, float)
        self.rest = log_odds - self.pull(self.state)
        inside = snapshot.strength[at_risk][:, at_risk]
        self.starts, self.target = inside.indptr, inside.indices
        self.source = np.repeat(np.arange(len(at_risk)), np.diff(inside.indptr))
        degree, total = (each.sum(axis=0)[at_risk][self.target] for each in (snapshot.ties, snapshot.strength))
        ones = np.ones(len(self.target))
        # What each tie adds to its target's state once its source adopts.
        self.step = np.array([ones, 1 / degree, ones, inside.data / np.where(total > 0, total, 1)])

    def pull_after(self, state: np.ndarray, weeks: int) -> np.ndarray:
        """An adoption is less and less recent."""
        return self.pull([state[0], state[1], state[2] * FADE**weeks, state[3]])

    def ties_from(self, sources: np.ndarray) -> np.ndarray:
        counts = self.starts[sources + 1] - self.starts[sources]
        return np.asarray(
            np.repeat(self.starts[sources] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        )

    def adopted_by(self, who: Any, state: np.ndarray, horizon: int) -> np.ndarray:
        """(horizon, who): the chance of having adopted by the end of each week, with no more neighbours adopting."""
        stays = [sigmoid(-self.rest[who] - self.pull_after(state, week)) for week in range(horizon)]
        return np.asarray(1 - np.cumprod(stays, axis=0))
