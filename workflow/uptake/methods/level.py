"""How many will adopt: a model ranks entities, and recent weeks' counts set the level."""

from dataclasses import dataclass, replace

import numpy as np

from uptake.methods.interface import expit
from uptake.network.events import Counts
from uptake.network.fading import fading_weeks
from uptake.network.weeks import WINDOW

_HALF_LIFE, _LAG_HALF_LIFE = 2.0, 6.0
_LAG_PRIOR = 40  # adopters
_MOST_SURPRISE = 2.0
_MOST_LAG = 5.0  # a count that doubles every week needs 4.4
_LATEST_WEEKS = 4
_MOST_OVER_THE_LATEST = 3.0
_BY_CHANCE = 10  # adopters, by which a small count may be off without meaning anything
_MOST_OVER_THE_LARGEST = 1.5
_WEEKS_OF_GROWTH = 3
LEAST_OPENNESS = 0.3
# Before there are errors to learn from, weekly shocks are taken to have a variance of 0.1, worth three weeks.
_PRIOR_SHOCK, _PRIOR_WEEKS = 0.1, 3


@dataclass(frozen=True)
class Level:
    """Next week's count is negative binomial with this mean and the variance expected + shock * expected²."""

    expected: float
    shock: float


def _faded(values: np.ndarray, half_life: float) -> float:
    return float(fading_weeks(len(values), half_life) @ values)


def _without_what_is_over(adopters: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """The counts, with each earlier week cut to a few times the highest rate among the other latest weeks.

    Smoothing alone would take months to forget a burst that has passed, or sales that have stopped.
    """
    rates, kept = adopters / exposure, adopters.astype(float)
    latest = range(len(rates))[-_LATEST_WEEKS:]
    for week in range(len(rates) - 1):
        highest = max(rates[other] for other in latest if other != week)
        kept[week] = min(kept[week], _MOST_OVER_THE_LATEST * highest * exposure[week] + _BY_CHANCE)
    return kept


def _lags(adopters: np.ndarray, smoothed: np.ndarray) -> np.ndarray:
    """The factor by which each of the `smoothed` forecasts, from that of the second week on, should be raised.

    Smoothing lags behind a rising or falling rate, and its own record of falling short or overshooting corrects that.
    One odd week has moved the smoothed rate already. So the record takes a week's count as at least half and at most
    twice its forecast, give or take chance, and only a run of such weeks moves the factor far.
    """
    lags, counted = np.ones(len(smoothed)), np.zeros(len(smoothed))
    for week in range(1, len(smoothed)):
        forecast = smoothed[week - 1] * lags[week - 1]
        least, most = forecast / _MOST_SURPRISE - _BY_CHANCE, forecast * _MOST_SURPRISE + _BY_CHANCE
        counted[week - 1] = min(max(adopters[week], least), most)
        came, expected = (_faded(values[:week], _LAG_HALF_LIFE) + _LAG_PRIOR for values in (counted, smoothed))
        lags[week] = min(max(came / expected, 1 / _MOST_LAG), _MOST_LAG)
    return lags


def next_level(adopters: np.ndarray, exposure: np.ndarray, at_risk: int) -> Level:
    """From past weeks' adopters, and the exposure to risk in those weeks and the next, which is one value more.

    Exposure may be the number at risk, or anything else that the adopters are expected to be proportional to.
    """
    lasting = _without_what_is_over(adopters, exposure[:-1])
    smoothed = np.array(
        [
            exposure[w] * max(_faded(lasting[:w], _HALF_LIFE), 0.25) / _faded(exposure[:w], _HALF_LIFE)
            for w in range(1, len(adopters) + 1)
        ]
    )
    *past, expected = smoothed * _lags(lasting, smoothed)
    means = np.array(past)
    # A week with a tiny mean says little about shocks, since chance alone explains its count.
    worth = means / (means + 1 / _PRIOR_SHOCK / 3)
    excess = ((adopters[1:] - means) ** 2 - means) / np.maximum(means, 1) ** 2
    shock = (worth @ excess.clip(max=4) + _PRIOR_WEEKS * _PRIOR_SHOCK) / (worth.sum() + _PRIOR_WEEKS)
    return Level(min(float(expected), 0.9 * at_risk), max(float(shock), 0.01))


def telling_weeks(openness: np.ndarray) -> np.ndarray:
    """Flags of the weeks to learn from. One that was all but closed says too little, unless all were."""
    return np.asarray(openness >= min(LEAST_OPENNESS, openness.max(initial=0)))


def ceilings(adopters: np.ndarray, openness: np.ndarray, steps: int = 1) -> np.ndarray:
    """(..., steps): the most adopters that a forecast may expect in each coming week, if its business is normal.

    It is 1.5 times the largest of the past weeks (..., weeks), each scaled up to normal business and taken as at least
    1. Only if each of the last three open weeks has grown may a count go higher, at the slowest of their three paces.
    """
    normal = (adopters / openness.clip(LEAST_OPENNESS)).clip(1)
    latest = normal[..., np.flatnonzero(telling_weeks(openness))[-_WEEKS_OF_GROWTH - 1 :]]
    paces = latest[..., 1:] / latest[..., :-1]
    pace = paces.min(axis=-1, keepdims=True) if paces.shape[-1] == _WEEKS_OF_GROWTH else 1.0
    growth = np.maximum(pace ** np.arange(1, steps + 1), _MOST_OVER_THE_LARGEST)
    return np.asarray(normal.max(axis=-1, keepdims=True) * growth)


def open_level(adopters: np.ndarray, exposure: np.ndarray, openness: np.ndarray, at_risk: int) -> Level:
    """Like `next_level`, for a week of normal business, from past weeks that had these shares of it.

    It stays under the first of the `ceilings`, however far the exposure jumps.
    """
    telling = np.r_[telling_weeks(openness), True]
    exposure = exposure * np.r_[openness.clip(LEAST_OPENNESS), 1]
    level = next_level(adopters[telling[:-1]], exposure[telling], at_risk)
    return replace(level, expected=min(level.expected, ceilings(adopters, openness).item()))


def counted_level(counts: Counts) -> Level:
    """The level of the week after these counts, which are a study's `counts_at`, if its business is normal."""
    exposure = counts.at_risk[-WINDOW - 1 :].clip(1)
    return open_level(counts.adopters[-WINDOW:], exposure, counts.openness[-WINDOW:], int(counts.at_risk[-1]))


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
