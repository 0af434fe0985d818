"""A feature as a reason: a sentence that says how an entity's value compares with the others'."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from uptake.network.state import NEVER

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


class Wording(NamedTuple):
    """The template may have the fields {subject}, {value}, {more} and {others}, which reads "93% of the others"."""

    template: str
    more: tuple[str, str]
    fades: bool  # whether the value is a sum in which old events fade
    value: Callable[[float], str] = number

    def comparable(self, values: np.ndarray) -> np.ndarray:
        """What a sentence compares. The trace of an old event must not pass for more of late than none at all."""
        return np.where(np.abs(values) < _FADED, 0, values) if self.fades else values

    def sentence(self, subject: str, value: float | str, high: bool, percent: int | None) -> str:
        """The value is above that of `percent` of the others if `high`, and else below. None stands for most of them.

        A category's value is its name.
        """
        return self.template.format(
            subject=subject,
            value=value if isinstance(value, str) else self.value(value),
            more=self.more[not high],
            others="most of the others" if percent is None else f"{percent}% of the others",
        )
