"""Simulated worlds in which to try seeds, and what seeds truly gain there."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from uptake.config.schema import Simulate
from uptake.methods.level import intercept_for
from uptake.simulation.world import RECENCY, World

HORIZON = 4
_HUBS, _CROWD, _SHARED = 20, 120, 60


class Trial(World):
    """A world that goes on after its last week, at the level that gives its usual rate of adoption."""

    def __init__(self, seed: int, **settings: Any) -> None:
        super().__init__(Simulate(**{"entities": 5000, "periods": 12, "rate": 0.01} | settings).model_dump(), seed)
        weighted = super().weighted
        matrix = cache(lambda week, plain: weighted(np.ones(len(self.born)) if plain else self.intensity, week))
        # The simulator builds its two matrices anew in every week, which would be most of the time of a future.
        self.weighted = lambda values, week: matrix(min(week, self.periods), values is not self.intensity)  # type: ignore[method-assign]

    @cached_property
    def ties(self) -> csr_array:
        return self.weighted(np.ones(len(self.born)), self.periods)

    @cached_property
    def adopted(self) -> np.ndarray:
        *_, (_, _, _, adopted) = self.adopt()
        return adopted

    @cached_property
    def level(self) -> float:
        log_odds = self.log_odds(self.adopted, self.periods + 1)[np.isinf(self.adopted)]
        return intercept_for(log_odds, self.settings["rate"] * len(log_odds))

    def _seeded(self, seeds: Sequence[int]) -> np.ndarray:
        adopted = self.adopted.copy()
        adopted[list(seeds)] = self.periods
        return adopted

    def chances(self, seeds: Sequence[int]) -> np.ndarray:
        """Of having adopted by the end of the horizon: the true model, with chances in place of future adoptions."""
        adopted = self._seeded(seeds)
        done = np.isfinite(adopted).astype(float)
        recent = done * RECENCY ** np.maximum(self.periods - adopted, 0)
        for week in range(self.periods + 1, self.periods + 1 + HORIZON):
            new = (1 - done) * expit(self.level + self.log_odds_given(done, recent, week))
            done, recent = done + new, RECENCY * recent + new
        return done

    def future(self, seeds: Sequence[int], draws: np.ndarray) -> np.ndarray:
        """Who has adopted by the end of the horizon, with these uniform draws for each week and entity."""
        return np.isfinite(self.continued(self._seeded(seeds), [self.level] * HORIZON, draws))


class Overlapping(Trial):
    """Twenty more hubs, each tied to half of one crowd."""

    def _pairs(self, circle: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        source, target = super()._pairs(circle, rng)
        hubs, crowd = np.split(rng.choice(self.n, _HUBS + _CROWD, replace=False), [_HUBS])
        a, b = np.repeat(hubs, _SHARED), np.concatenate([rng.choice(crowd, _SHARED, replace=False) for _ in hubs])
        keys = np.union1d(source * self.n + target, np.minimum(a, b) * self.n + np.maximum(a, b))
        return keys // self.n, keys % self.n


class Saturated(Trial):
    """Four in five neighbours of the ten best-connected entities adopted before week 1."""

    def __init__(self, seed: int, **settings: Any) -> None:
        super().__init__(seed, **settings)
        hubs = np.argsort(-self.ties.sum(axis=0), kind="stable")[: _HUBS // 2]
        self.earlier = (self.ties[hubs].sum(axis=0) > 0) & (self.rng(9).random(self.n) < 0.8)
        self.earlier[hubs] = False


def worlds() -> dict[str, Trial]:
    kinds: dict[str, tuple[type[Trial], dict[str, Any]]] = {
        "mobile 1": (Trial, {}),
        "mobile 2": (Trial, {}),
        "mobile 3": (Trial, {}),
        "avatar": (Trial, {"like": "avatar"}),
        "26 weeks": (Trial, {"periods": 26}),
        "weak influence": (Trial, {"influence": 0.6}),
        "strong influence": (Trial, {"influence": 1.8}),
        "a service number": (Trial, {"hub": 0.05}),
        "overlapping hubs 1": (Overlapping, {}),
        "overlapping hubs 2": (Overlapping, {}),
        "saturated hubs 1": (Saturated, {}),
        "saturated hubs 2": (Saturated, {}),
    }
    return {name: kind(seed, **settings) for seed, (name, (kind, settings)) in enumerate(kinds.items(), 1)}
