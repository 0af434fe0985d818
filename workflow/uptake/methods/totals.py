"""The count among the entities known so far, and the total, which includes the newcomers.

A newcomer adopts in the week of joining, and so was on no list.
"""

from typing import Any, NamedTuple

import numpy as np

from uptake.network.fading import fading_weeks
from uptake.network.study import CleanTables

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
    """With the columns of the total and the plan after all others, where released tables may gain columns."""
    return table[sorted(table, key=lambda name: name.startswith(("total", "plan")))]


def weekly_totals(study: CleanTables, last: int) -> np.ndarray:
    """All first adopters of the item under study, in each week from 1 to the last."""
    weeks = study.adopted[(study.adopted >= 1) & (study.adopted <= last)]
    return np.bincount(weeks.astype(int) - 1, minlength=last)
