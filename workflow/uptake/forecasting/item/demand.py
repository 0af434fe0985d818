"""How many will adopt in each of the weeks ahead, with 90% intervals, and who will within the horizon."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from uptake.counting.item import ItemCount
from uptake.forecasting.item.spread import Spread
from uptake.methods.calibration import Bands, relative_log_odds
from uptake.methods.intervals import count_interval
from uptake.methods.level import intercept_for
from uptake.methods.totals import Demand

_DRIFT = 0.25  # the variance of the level's lasting change in a week, as a share of that of a week's shock


def _futures(expected: np.ndarray, at_risk: int, shock: float, runs: int, rng: np.random.Generator) -> np.ndarray:
    """(weeks, runs) of counts around the expected ones."""
    rates = expected / (at_risk - np.cumsum(expected) + expected).clip(1e-9)
    waiting, level, counts = np.full(runs, at_risk), np.ones(runs), []
    for rate in rates:
        counts.append(rng.binomial(waiting, (rate * level * rng.gamma(1 / shock, shock, runs)).clip(0, 1)))
        waiting = waiting - counts[-1]
        level *= rng.gamma(1 / (_DRIFT * shock), _DRIFT * shock, runs)
    return np.array(counts)


def known_demand(
    spread: Spread, shock: float, most: np.ndarray, runs: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Per week, the adopters expected among the known entities, and two simulated limits. `most` has the ceilings."""
    at_risk, expected = len(spread.rest), np.array([week.sum() for week in spread.course(len(most), most=most)])
    futures = _futures(expected, at_risk, shock, runs, rng)
    low, high = np.quantile(futures, [0.05, 0.95], axis=1, method="inverted_cdf")
    return expected, np.minimum(low, expected).astype(int), np.ceil(np.maximum(high, expected)).astype(int)


def demand_of(
    count: ItemCount, newcomers: np.ndarray, expected: np.ndarray, low: np.ndarray, high: np.ndarray
) -> Demand:
    """Next week's is the `count`. Each later week's is the `known_demand` with so many newcomers."""
    total, total_low, total_high = expected + newcomers, low, high
    if newcomers.any():
        shocks = (1 + count.shock) * (1 + _DRIFT * count.shock) ** np.arange(len(total)) - 1
        total_low, total_high = np.maximum(count_interval(total, shocks), [low, high])
    later = expected, low, high, total, total_low, total_high
    return Demand(*(np.r_[first, others[1:]] for first, others in zip(count.next_week, later, strict=True)))


_PRIOR_ADOPTERS = 5  # who are taken to have been present, before any are counted


class LaterWeeks(NamedTuple):
    """What followed an earlier forecast's first week, as far as is known.

    It is per week that followed, since one week's adopters follow several forecasts and should count once.
    """

    record: np.ndarray
    adopters: float  # with those who joined after the forecast


def later_weeks(bands: Bands, waited: np.ndarray, adopters: np.ndarray) -> LaterWeeks:
    """`waited` is 0 for an adopter of the first week, 1 for one of the next, and so on.

    `adopters` counts each of the later weeks that have passed.
    """
    weeks, at_risk = len(adopters), waited > 0
    return LaterWeeks(bands.record((at_risk & (waited <= weeks)) / weeks, at_risk / weeks), adopters.mean())


def within_horizon(
    probability: np.ndarray, score: np.ndarray, is_log_odds: bool, past: Sequence[LaterWeeks], expected_later: float
) -> np.ndarray:
    """p + (1 - p) q, where p is next week's `probability` and q that of adopting in one of the later weeks, whose
    demand is `expected_later`.

    Today's signs fade, so q is calibrated apart, by who adopted in the later weeks after earlier forecasts.
    """
    records, waiting = [each.record for each in past], (1 - probability).clip(1e-300)
    # Some of the demand comes from entities that have yet to join.
    present = sum(record[:, 2].sum() for record in records) + _PRIOR_ADOPTERS
    expected = expected_later * present / (sum(each.adopters for each in past) + _PRIOR_ADOPTERS)
    if (expected := min(expected, 0.999 * waiting.sum())) < 1e-9:
        return probability
    relative = relative_log_odds(score, records, is_log_odds)
    return np.asarray(probability + waiting * expit(relative + intercept_for(relative, expected, waiting)))
