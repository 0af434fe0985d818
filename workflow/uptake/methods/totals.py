"""From the count among the entities known so far to the total, which includes the newcomers.

A newcomer adopts in the week of joining, and so was on no list.
"""

from typing import Any, NamedTuple

import numpy as np

from uptake.methods.intervals import count_interval
from uptake.methods.level import LEAST_OPENNESS, ceilings, open_level, telling_weeks
from uptake.network.fading import fading_weeks
from uptake.network.study import CleanTables
from uptake.network.weeks import WINDOW

DRIFT = 0.25  # the variance of the level's lasting change in a week, as a share of that of a week's shock
FEW_ADOPTIONS = 20  # in a week: up to about so many, chance moves the count more than trends and events do


def usual_count(weekly: np.ndarray) -> float:
    """Of the week after these: the mean of the last count, and of the medians of the last three and the last six.

    That follows a trend, and yet soon forgets an odd week. Of small counts a moving average is the better guess.
    """
    average = np.average(weekly, weights=fading_weeks(len(weekly), 3))
    robust = (weekly[-1] + np.median(weekly[-3:]) + np.median(weekly[-6:])) / 3
    return float(average + (robust - average) * average / (average + FEW_ADOPTIONS))


class Demand(NamedTuple):
    """One value per week or per item. The first three count the entities known so far, and the others everyone.

    Each pair of limits is a 90% interval.
    """

    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray
    total: np.ndarray
    total_low: np.ndarray
    total_high: np.ndarray


TOTAL_COLUMNS = ["total", "total_low", "total_high"]


def totals_last(table: Any) -> Any:
    """The data frame with the columns of the total after all others, where released tables may gain columns."""
    return table[sorted(table, key=lambda name: name.startswith("total"))]


def weekly_totals(study: CleanTables, last: int) -> np.ndarray:
    """All first adopters of the item under study, in each week from 1 to the last."""
    weeks = study.adopted[(study.adopted >= 1) & (study.adopted <= last)]
    return np.bincount(weeks.astype(int) - 1, minlength=last)


def with_newcomers(study: CleanTables, now: int, expected: np.ndarray, low: np.ndarray, high: np.ndarray) -> Demand:
    """From a forecast among the known entities, for each of some weeks after `now`."""
    past = slice(max(now - WINDOW, 0), now)
    everyone, openness = weekly_totals(study, now)[past], study.openness(past.start + 1, now, now)
    newcomers, coming = everyone - study.counts.adopters[past], study.openness(now + 1, now + len(expected), now)
    if not newcomers.any():
        return Demand(expected, low, high, expected, low, high)
    even, unlimited = np.ones(len(everyone) + 1), np.iinfo(int).max
    as_of_late = open_level(newcomers, even, openness, unlimited).expected
    # As a shop's customers become known, the newcomers' part of its sales shrinks. So they get what the known entities
    # leave of the usual total, and from half to all of what they have brought of late.
    telling = telling_weeks(openness)
    usual = usual_count(everyone[telling] / openness[telling].clip(LEAST_OPENNESS))
    step = np.argmax(coming > 0)  # the first that is not closed
    left_over = usual - expected[step] / max(coming[step], 1e-9)
    total = expected + coming * np.clip(left_over, as_of_late / 2, as_of_late)
    total = np.minimum(total, coming * ceilings(everyone, openness, len(total))).clip(expected)
    shock = open_level(everyone, even, openness, unlimited).shock
    total_low, total_high = count_interval(total, (1 + shock) * (1 + DRIFT * shock) ** np.arange(len(total)) - 1)
    return Demand(expected, low, high, total, np.maximum(total_low, low), np.maximum(total_high, high))
