"""How many will adopt: a model ranks entities, and recent weeks' counts set the level."""

from dataclasses import dataclass

import numpy as np

from uptake.methods.interface import expit
from uptake.network.events import Counts
from uptake.network.weeks import WINDOW

_HALF_LIFE, _LAG_HALF_LIFE = 2.0, 6.0
_LAG_PRIOR = 40  # adopters
LEAST_OPENNESS = 0.3
# Before there are errors to learn from, weekly shocks are taken to have a variance of 0.1, worth three weeks.
_PRIOR_SHOCK, _PRIOR_WEEKS = 0.1, 3


@dataclass(frozen=True)
class Level:
    """Next week's count is negative binomial with this mean and the variance expected + shock * expected²."""

    expected: float
    shock: float


def next_level(adopters: np.ndarray, exposure: np.ndarray, at_risk: int) -> Level:
    """From past weeks' adopters, and the exposure to risk in those weeks and the next, which is one value more.

    Exposure may be the number at risk, or anything else that the adopters are expected to be proportional to.
    """

    def faded(values: np.ndarray, half_life: float) -> float:
        return float(0.5 ** (np.arange(len(values))[::-1] / half_life) @ values)

    weeks = range(1, len(adopters) + 1)
    smoothed = np.array(
        [exposure[w] * max(faded(adopters[:w], _HALF_LIFE), 0.25) / faded(exposure[:w], _HALF_LIFE) for w in weeks]
    )
    # Smoothing lags behind a rising or falling rate. Its own record of falling short or overshooting corrects that.
    lag = [
        (faded(adopters[1:w], _LAG_HALF_LIFE) + _LAG_PRIOR) / (faded(smoothed[: w - 1], _LAG_HALF_LIFE) + _LAG_PRIOR)
        for w in weeks
    ]
    *past, expected = smoothed * np.array(lag)
    means = np.array(past)
    # A week with a tiny mean says little about shocks, since chance alone explains its count.
    worth = means / (means + 1 / _PRIOR_SHOCK / 3)
    excess = ((adopters[1:] - means) ** 2 - means) / np.maximum(means, 1) ** 2
    shock = (worth @ excess.clip(max=4) + _PRIOR_WEEKS * _PRIOR_SHOCK) / (worth.sum() + _PRIOR_WEEKS)
    return Level(min(float(expected), 0.9 * at_risk), max(float(shock), 0.01))


def telling_weeks(openness: np.ndarray) -> np.ndarray:
    """Flags of the weeks to learn from. One that was all but closed says too little, unless all were."""
    return np.asarray(openness >= min(LEAST_OPENNESS, openness.max(initial=0)))


def open_level(adopters: np.ndarray, exposure: np.ndarray, openness: np.ndarray, at_risk: int) -> Level:
    """Like `next_level`, for a week of normal business, from past weeks that had these shares of it."""
    telling = np.r_[telling_weeks(openness), True]
    exposure = exposure * np.r_[openness.clip(LEAST_OPENNESS), 1]
    return next_level(adopters[telling[:-1]], exposure[telling], at_risk)


def counted_level(counts: Counts, now: int) -> Level:
    """The level of the week after `now`, if its business is normal, from the counts alone."""
    past = slice(max(now - WINDOW, 0), now)
    exposure = counts.at_risk[past.start : now + 1].clip(1)
    return open_level(counts.adopters[past], exposure, counts.openness[past], int(counts.at_risk[now]))


def intercept_for(log_odds: np.ndarray, expected: float, weights: np.ndarray | float = 1.0) -> float:
    """The constant that makes the probabilities sum to `expected`. In a sample, each stands for `weights` entities."""
    highest = float(log_odds.max())
    shift = float(np.log(expected) - highest - np.log((weights * np.exp(log_odds - highest)).sum()))
    for _ in range(100):
        p = expit(log_odds + shift)
        total = (weights * p).sum()
        step = float(np.log(expected / total) * total / max((weights * p * (1 - p)).sum(), 1e-12))
        shift += min(step, 2)
        if abs(step) < 1e-10:
            break
    return shift
