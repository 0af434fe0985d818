"""How adoption would spread over the weeks ahead, and which seeds would add most to it."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from uptake.features.exposure import Network
from uptake.features.feature import RECENT_HALF_LIFE
from uptake.forecasting.item.influence import exposure_terms
from uptake.network.fading import fading

FADE = float(fading(1, RECENT_HALF_LIFE))


class Spread:
    """The non-adopters and the ties among them. An exposure is an array (EXPOSURE features, entities)."""

    def __init__(
        self,
        strength: csr_array,
        at_risk: np.ndarray,
        exposure: np.ndarray,
        log_odds: np.ndarray,
        slopes: np.ndarray,
        factors: Sequence[float] = (),
    ) -> None:
        """`exposure` and `log_odds` are of the entities `at_risk`, and `strength` covers everyone.

        The log-odds are for one wholly open week. `factors` says for each coming week how many times its chances are
        those, by closed days and by plans. By default they are 1.
        """
        self.exposure, self._slopes, self._factors = exposure, slopes, factors
        self.rest = log_odds - self._log_odds_of(exposure)
        self._network, self._at_risk = Network(strength), at_risk
        self._among = Network(strength[at_risk][:, at_risk])
        self.starts, self.target = self._among.ties.indptr, self._among.ties.indices

    @cached_property
    def source(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.rest)), np.diff(self.starts))

    @cached_property
    def step(self) -> np.ndarray:
        """What each tie adds to its target's exposure once its source adopts."""
        ones = self._among.ties.data
        return np.array(self._network.exposure(self._at_risk[self.target], ones, ones, self._among.strength.data))

    def _log_odds_of(self, exposure: np.ndarray, weeks_later: int = 0) -> np.ndarray:
        """An adoption is less and less recent."""
        return np.asarray(self._slopes @ exposure_terms(exposure * np.array([[1], [1], [FADE**weeks_later], [1]])))

    def _factor(self, weeks_later: int) -> float:
        return self._factors[weeks_later] if weeks_later < len(self._factors) else 1.0

    def _exposure_to(self, adopting: np.ndarray) -> np.ndarray:
        count = adopting @ self._among.ties
        return np.array(self._network.exposure(self._at_risk, count, count, adopting @ self._among.strength))

    def with_slopes(self, slopes: np.ndarray) -> Self:
        """Everyone has the same chance next week, but further exposure acts by these slopes."""
        other = copy(self)
        other._slopes = slopes
        other.rest = self.rest + self._log_odds_of(self.exposure) - other._log_odds_of(self.exposure)
        return other

    def adopted_by(self, who: Any, exposure: np.ndarray, horizon: int) -> np.ndarray:
        """(horizon, who): the chance of having adopted by the end of each week, with no more neighbours adopting."""
        stays = [expit(-self.rest[who] - self._log_odds_of(exposure, week)) for week in range(horizon)]
        stays = [(1 - self._factor(week) * (1 - chance)).clip(0) for week, chance in enumerate(stays)]
        return np.asarray(1 - np.cumprod(stays, axis=0))

    def course(self, horizon: int, seeds: Sequence[int] = (), most: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """Week by week, each one's chance of adopting in that week, if the `seeds` adopt now.

        Those chances add to the neighbours' exposure as adoptions would. That feeds on itself, so `most` may limit each
        week's sum of the chances before its factor.
        """
        waiting = np.ones(len(self.rest))
        waiting[list(seeds)] = 0
        exposure = self.exposure + self._exposure_to(1 - waiting)
        for week in range(horizon):
            adopting = waiting * expit(self.rest + self._log_odds_of(exposure))
            if most is not None and adopting.sum() > most[week]:
                adopting *= most[week] / adopting.sum()
            adopting = np.minimum(adopting * self._factor(week), waiting)
            yield adopting
            waiting = waiting - adopting
            exposure[2] *= FADE
            exposure += self._exposure_to(adopting)
