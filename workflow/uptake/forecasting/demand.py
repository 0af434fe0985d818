"""How many will adopt in each of the weeks ahead, with 90% intervals."""

import numpy as np
import pandas as pd

from uptake.evaluation.statistics import count_interval
from uptake.forecasting.spread import FADE, Spread
from uptake.models.level import Level

_DRIFT = 0.25  # the part of a week's shock that carries on into later weeks


def _simulate(spread: Spread, odds: np.ndarray, shock: float, rng: np.random.Generator) -> list[int]:
    """One future. `odds` is (weeks, entities) before anyone else adopts."""
    waiting, level, counts = np.ones(odds.shape[1], bool), 1.0, []
    ties, when = np.empty(0, int), np.empty(0, int)  # the ties whose source has adopted in this future
    for week, own in enumerate(odds):
        own = own.copy()
        exposed, place = np.unique(spread.target[ties], return_inverse=True)
        steps, exposure = spread.step[:, ties], spread.exposure[:, exposed]
        steps[2] *= FADE ** (week - 1 - when)
        exposure[2] *= FADE**week
        exposure += [np.bincount(place, step, len(exposed)) for step in steps]
        own[exposed] = np.exp((spread.rest[exposed] + spread.exposure_log_odds(exposure)).clip(max=30))
        own *= np.float32(level * rng.gamma(1 / shock, shock))
        adopters = np.flatnonzero(waiting & (rng.random(len(own), np.float32) * (1 + own) < own))
        waiting[adopters] = False
        new = spread.ties_from(adopters)
        ties, when = np.r_[ties, new], np.r_[when, np.full(len(new), week)]
        level *= rng.gamma(1 / (_DRIFT * shock), _DRIFT * shock)
        counts.append(len(adopters))
    return counts


def demand(
    spread: Spread, level: Level, first_week: int, horizon: int, runs: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Next week's row is exact, and is the one that is backtested. Later weeks are simulated."""
    rows = [(level.expected, *count_interval(level, len(spread.rest)))]
    if horizon > 1:
        log_odds = np.array(
            [spread.rest + spread.exposure_log_odds_after(spread.exposure, week) for week in range(horizon)]
        )
        odds = np.exp(log_odds.clip(max=30)).astype(np.float32)
        futures = np.array([_simulate(spread, odds, level.shock, rng) for _ in range(runs)])
        for counts in futures.T[1:]:
            low, high = np.quantile(counts, [0.05, 0.95], method="inverted_cdf")
            rows.append((counts.mean(), int(min(low, counts.mean())), int(np.ceil(max(high, counts.mean())))))
    table = pd.DataFrame(rows, columns=["expected", "low", "high"])
    table.insert(0, "week", first_week + np.arange(horizon))
    return table
