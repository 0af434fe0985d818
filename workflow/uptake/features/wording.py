"""A feature as a reason: a sentence that says how an entity's value compares with the others'."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from uptake.network.state import NEVER
from uptake.study.calendar import Calendar

# The words for a high value, and for a low one.
MORE_OR_LESS = ("more", "less")
MORE_OR_FEWER = ("more", "fewer")
HIGHER_OR_LOWER = ("higher", "lower")
EARLIER_OR_LATER = ("longer ago", "more recently")
_FADED = 0.25  # a sum in which old events fade is as good as none below this


def counted(value: float, noun: str) -> str:
    return f"{value:,.0f} {noun}{'s' * int(round(value) != 1)}"


def counting(noun: str) -> Callable[[float], str]:
    return lambda value: counted(value, noun)


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"


def percent(value: float) -> str:
    return "under 1%" if 0 < value < 0.01 else "over 99%" if 0.99 < value < 1 else f"{value:.0%}"


def ago(weeks: float) -> str:
    return "long ago or never" if weeks >= NEVER else f"{counted(weeks, 'week')} ago" if weeks else "this week"


def _length_of(calendar: Calendar | None) -> tuple[int, str]:
    """The length of a study's "week" in the largest unit that divides it, such as (2, "week")."""
    if calendar is None:
        return 1, "week"
    units = {"year": 12, "month": 1} if calendar.months else {"week": 168, "day": 24, "hour": 1}
    length = calendar.months or calendar.hours
    return next((length // size, unit) for unit, size in units.items() if length % size == 0)


def in_periods(words: str, calendar: Calendar | None) -> str:
    """Words of our own about weeks, for a study whose "week" may have another length. With 14 days, "3 weeks ago"
    becomes "42 days ago", and "this week" becomes "this period"."""
    length, unit = _length_of(calendar)
    if (length, unit) == (1, "week"):
        return words
    length, unit = (7 * length, "day") if unit == "week" else (length, unit)
    words = re.sub(r"([\d,]+) weeks?\b", lambda weeks: counted(length * int(weeks[1].replace(",", "")), unit), words)
    return words.replace("week", unit if length == 1 and unit in ("month", "year") else "period")


class Wording(NamedTuple):
    """The template may have the fields {subject}, {value}, {more} and {others}, which reads "93% of the others"."""

    template: str
    more: tuple[str, str]
    fades: bool  # whether the value is a sum in which old events fade
    value: Callable[[float], str] = number

    def comparable(self, values: np.ndarray) -> np.ndarray:
        """What a sentence compares. The trace of an old event must not pass for more of late than none at all."""
        return np.where(np.abs(values) < _FADED, 0, values) if self.fades else values

    def sentence(
        self, subject: str, value: float | str, high: bool, percent: int | None, calendar: Calendar | None = None
    ) -> str:
        """The value is above that of `percent` of the others if `high`, and else below. None stands for most of them.

        A category's value is its name.
        """
        return in_periods(self.template, calendar).format(
            subject=subject,
            value=value if isinstance(value, str) else in_periods(self.value(value), calendar),
            more=self.more[not high],
            others="most of the others" if percent is None else f"{percent}% of the others",
        )
