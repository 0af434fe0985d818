"""Simulated worlds in which to try seeds and the test of influence, and what seeds truly gain there."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import expit

from uptake.config.schema import Simulate
from uptake.methods.level import intercept_for
from uptake.simulation.world import RECENCY, World

HORIZON, SEEDS = 4, 20
_HUBS, _CROWD, _SHARED = 20, 120, 60
_LATE_CIRCLES, _ADVERTISED_CIRCLES = 0.5, 0.5  # as shares of all circles
_EAGERNESS, _EAGER_WEEKS = 2.5, 3  # log-odds after joining or seeing an advertisement, and for how long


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

    @cached_property
    def calls(self) -> np.ndarray:
        """(weeks, ties): as many calls as the simulator's logs have, but counted and not listed, which is cheap."""
        rng, weeks = self.rng(13), np.arange(1, self.periods + 1)
        rates = self.intensity * (self.born <= weeks[:, None])
        total = self.preset.interactions * self.n / self.preset.entities * self.periods / 52
        return np.asarray(rng.negative_binomial(2, 2 / (2 + rates * total / rates.sum())))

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


class Prompted(Trial):
    """Something outside the network prompts some circles of friends, each in a week of its own, to adopt soon."""

    def __init__(self, seed: int, share: float, **settings: Any) -> None:
        super().__init__(seed, **settings)
        rng, circles = self.rng(12), self.circle.max() + 1
        weeks = np.where(rng.random(circles) < share, rng.integers(1, self.periods, circles), 0)
        self.prompted = weeks[self.circle]  # 0 is never

    def log_odds_given(self, done: np.ndarray, recent: np.ndarray, week: int) -> np.ndarray:
        eager = (self.prompted > 0) & (self.prompted < week) & (week <= self.prompted + _EAGER_WEEKS)
        return np.asarray(super().log_odds_given(done, recent, week) + _EAGERNESS * eager)


class Advertised(Prompted):
    """An advertisement reaches a whole circle at once. No log records it."""

    def __init__(self, seed: int, **settings: Any) -> None:
        super().__init__(seed, _ADVERTISED_CIRCLES, **settings)


class Cohorts(Prompted):
    """A whole circle joins at once, and newcomers are eager."""

    def __init__(self, seed: int, **settings: Any) -> None:
        super().__init__(seed, _LATE_CIRCLES, **settings)
        self.joined = self.prompted
        self.born = np.maximum.reduce([self.born, self.joined[self.source], self.joined[self.target]])


def by_degree(world: Trial) -> list[int]:
    return list(np.argsort(-(np.isinf(world.adopted) * world.ties.sum(axis=0)), kind="stable")[:SEEDS])


def further_adopters(world: Trial, choices: Mapping[str, Sequence[int]], futures: int) -> pd.DataFrame:
    """(futures, choices of seeds): how many more adopt with the seeds than without, on the same random draws."""
    rng, further = world.rng(11), []
    for _ in range(futures):
        draws = rng.random((HORIZON, world.n))
        unseeded = world.future([], draws).astype(int)
        further.append([np.delete(world.future(seeds, draws) - unseeded, seeds).sum() for seeds in choices.values()])
    return pd.DataFrame(further, columns=list(choices))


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
