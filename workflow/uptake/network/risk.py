"""How many were at risk of adopting in each week, and how many of them did."""

from typing import NamedTuple

import numpy as np


class Counts(NamedTuple):
    """One value per week from week 1. At risk is whoever was present and had not adopted by the week before."""

    at_risk: np.ndarray
    adopters: np.ndarray

    def up_to(self, week: int) -> "Counts":
        return Counts(self.at_risk[:week], self.adopters[:week])


def weekly_counts(joined: np.ndarray, adopted: np.ndarray, last: int) -> Counts:
    """From each entity's weeks of joining and of adopting, of which the second is infinite for a non-adopter."""

    def per_week(weeks: np.ndarray) -> np.ndarray:
        return np.bincount(weeks.clip(0, last + 1).astype(int), minlength=last + 2)

    at_risk = np.cumsum(per_week(joined) - per_week(adopted))[:last]
    return Counts(at_risk, per_week(adopted[joined < adopted])[1 : last + 1])
