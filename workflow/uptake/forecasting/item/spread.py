"""How adoption would spread over the weeks ahead, and which seeds would add most to it."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from uptake.features.feature import RECENT_HALF_LIFE
from uptake.forecasting.item.influence import exposure_terms

FADE = 0.5 ** (1 / RECENT_HALF_LIFE)


class Spread:
    """The non-adopters and the ties among them. An exposure is an array (EXPOSURE features, entities)."""

    def __init__(
        self,
        strength: csr_array,
        at_risk: np.ndarray,
        exposure: np.ndarray,
        log_odds: np.ndarray,
        slopes: np.ndarray,
        openness: Sequence[float] = (),
    ) -> None:
        """`exposure` and `log_odds` are of the entities `at_risk`, and `strength` covers everyone.

        The log-odds are for normal business, and `openness` has each coming week's share of that, by default 1.
        """
        self.exposure, self._slopes, self._openness = exposure, slopes, openness
        self.rest = log_odds - self._log_odds_of(exposure)
        self._strength = inside = strength[at_risk][:, at_risk]
        self._ties = csr_array((np.ones(inside.nnz), inside.indices, inside.indptr), shape=inside.shape)
        self.starts, self.target = inside.indptr, inside.indices
        self._degree = np.bincount(strength.indices, minlength=strength.shape[0])[at_risk].clip(1)
        total = strength.sum(axis=0)[at_risk]
        self._total = np.where(total > 0, total, 1)

    @cached_property
    def source(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.rest)), np.diff(self.starts))

    @cached_property
    def step(self) -> np.ndarray:
        """What each tie adds to its target's exposure once its source adopts."""
        ones, target = self._ties.data, self.target
        return np.array([ones, 1 / self._degree[target], ones, self._strength.data / self._total[target]])

    def _log_odds_of(self, exposure: np.ndarray, weeks_later: int = 0) -> np.ndarray:
        """An adoption is less and less recent."""
        return np.asarray(self._slopes @ exposure_terms(exposure * np.array([[1], [1], [FADE**weeks_later], [1]])))

    def openness(self, weeks_later: int) -> float:
        return self._openness[weeks_later] if weeks_later < len(self._openness) else 1.0

    def _exposure_to(self, adopting: np.ndarray) -> np.ndarray:
        count = adopting @ self._ties
        return np.array([count, count / self._degree, count, adopting @ self._strength / self._total])

    def with_slopes(self, slopes: np.ndarray) -> Self:
        """Everyone has the same chance next week, but further exposure acts by these slopes."""
        other = copy(self)
        other._slopes = slopes
        other.rest = self.rest + self._log_odds_of(self.exposure) - other._log_odds_of(self.exposure)
        return other

    def adopted_by(self, who: Any, exposure: np.ndarray, horizon: int) -> np.ndarray:
        """(horizon, who): the chance of having adopted by the end of each week, with no more neighbours adopting."""
        stays = [expit(-self.rest[who] - self._log_odds_of(exposure, week)) for week in range(horizon)]
        stays = [1 - self.openness(week) + self.openness(week) * chance for week, chance in enumerate(stays)]
        return np.asarray(1 - np.cumprod(stays, axis=0))

    def course(self, horizon: int, seeds: Sequence[int] = (), most: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """Week by week, each one's chance of adopting in that week, if the `seeds` adopt now.

        Those chances add to the neighbours' exposure as adoptions would. That feeds on itself, so `most` may limit each
        week's sum of the chances under normal business.
        """
        waiting = np.ones(len(self.rest))
        waiting[list(seeds)] = 0
        exposure = self.exposure + self._exposure_to(1 - waiting)
        for week in range(horizon):
            adopting = waiting * expit(self.rest + self._log_odds_of(exposure))
            if most is not None and adopting.sum() > most[week]:
                adopting *= most[week] / adopting.sum()
            adopting *= self.openness(week)
            yield adopting
            waiting = waiting - adopting
            exposure[2] *= FADE
            exposure += self._exposure_to(adopting)


NO_EFFECT = (
    "The data show no effect of adopter neighbours beyond what likeness explains, so seeding cannot be expected to "
    "bring further adopters."
)


def choose_seeds(spread: Spread, count: int, horizon: int, allowed: np.ndarray) -> list[int]:
    """The seeds' places among the non-adopters. Those who are not `allowed` as seeds still count as adopters."""
    n, source, target = len(spread.rest), spread.source, spread.target
    exposure = spread.exposure.copy()
    course = spread.adopted_by(slice(None), exposure, horizon)
    unseeded, chance = course[-1], course[-1].copy()
    # Seeding someone gains only the weeks in which they would not have been an adopter anyway.
    needed = 1 - course[:-1].sum(axis=0) / horizon

    def raised(ties: np.ndarray) -> np.ndarray:
        who = target[ties]
        return np.asarray(spread.adopted_by(who, exposure[:, who] + spread.step[:, ties], horizon)[-1] - chance[who])

    gain = raised(np.arange(len(target)))
    # Someone won over wins others in turn, in what is left of the horizon: on average under half of it.
    worth = 1 + (horizon - 1) / (2 * horizon) * np.bincount(source, gain, n).clip(0)
    seeds: list[int] = []
    taken = np.zeros(n, bool)
    for _ in range(min(count, allowed.sum())):
        # A seed is no further adopter, so what earlier seeds gained through it is lost.
        value = needed * np.bincount(source, gain * np.where(taken, 0, worth)[target], n) - (chance - unseeded) * worth
        best = int(np.where(taken | ~allowed, -np.inf, value).argmax())
        seeds.append(best)
        taken[best] = True
        ties = np.arange(*spread.starts[best : best + 2])
        reached = target[ties]
        exposure[:, reached] += spread.step[:, ties]
        chance[reached] = spread.adopted_by(reached, exposure[:, reached], horizon)[-1]
        overlapping = np.flatnonzero(np.isin(target, reached))
        gain[overlapping] = raised(overlapping)
    return seeds


def gains_of(spread: Spread, seeds: Sequence[int], horizon: int) -> np.ndarray:
    """The further adopters that each seed adds to the seeds before it, along paths of any length."""
    unseeded = sum(spread.course(horizon), np.zeros(len(spread.rest)))
    further = [
        sum(week.sum() for week in spread.course(horizon, seeds[:count])) - np.delete(unseeded, seeds[:count]).sum()
        for count in range(1, len(seeds) + 1)
    ]
    return np.diff(further, prepend=0.0)
