"""How much the past counts: an event's weight halves with every half-life of its age."""

from typing import Any

import numpy as np


def fading(age: Any, half_life: Any) -> np.ndarray:
    """The weight of each age, in the precision of the ages. Both have the same unit, and the half-life may be inf."""
    return np.asarray(np.exp2(age / -half_life))


def fading_weeks(weeks: int, half_life: float) -> np.ndarray:
    """A weight for each of so many weeks, which is 1 for the last."""
    return fading(np.arange(weeks)[::-1], half_life)
