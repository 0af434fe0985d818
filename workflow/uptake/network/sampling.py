"""Samples of a week's adopters and non-adopters. Adopters are rare, so most of them are kept, and few of the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uptake.network.fading import fading

MOST_ADOPTERS = 1000  # kept of one week
LEAST_OTHERS = 10_000  # kept of one week, if it has as many


def at_most(rows: np.ndarray, most: int | None, rng: "np.random.Generator") -> np.ndarray:
    """A random choice of so many, in order."""
    return rows if most is None or len(rows) <= most else np.sort(rng.choice(rows, most, replace=False))


def sampled_rows(
    adopted: np.ndarray,
    others: int,
    rng: "np.random.Generator",
    *,
    most_adopters: int | None = None,
    others_per_adopter: int = 0,
) -> np.ndarray:
    """From a week's outcomes, the rows of its adopters and then those of some others, each in order.

    The others number `others`, or `others_per_adopter` for each adopter if that is more, as far as there are any.
    """
    adopters = at_most(np.flatnonzero(adopted), most_adopters, rng)
    return np.r_[adopters, at_most(np.flatnonzero(~adopted), max(others, others_per_adopter * len(adopters)), rng)]


def rows_to_keep(adopted: np.ndarray, others: int, rng: "np.random.Generator") -> np.ndarray:
    """The rows, in order, that make a week's `Sample`."""
    return np.sort(sampled_rows(adopted, others, rng, most_adopters=MOST_ADOPTERS))


def rows_to_fit(adopted: np.ndarray, others: int, rng: "np.random.Generator") -> np.ndarray:
    """The rows of a sample that one regression learns from."""
    return sampled_rows(adopted, others, rng, others_per_adopter=2)


class Sampling(NamedTuple):
    others: int  # non-adopters to keep of one week
    seed: int


class Sample(NamedTuple):
    """What is kept of a past week to learn from: the features of some of those at risk, and whether they adopted."""

    at_risk: int  # in the whole week
    adopters: int  # in the whole week
    values: np.ndarray  # (rows, features), as of the week before
    adopted: np.ndarray  # (rows,) flags
    openness: float = 1.0  # the week's share of normal business

    @property
    def stands_for(self) -> np.ndarray:
        """(rows,): for how many of the week's entities each row stands."""
        kept = int(self.adopted.sum())
        others = (self.at_risk - self.adopters) / max(len(self.adopted) - kept, 1)
        return np.where(self.adopted, self.adopters / max(kept, 1), others)


def weeks_to_fit(samples: Sequence[Sample], half_life: float) -> list[int]:
    """The places of the weeks with both outcomes, back to four half-lives before the last of them."""
    usable = [t for t, sample in enumerate(samples) if 0 < sample.adopters < sample.at_risk]
    return [t for t in usable if usable[-1] - t <= 4 * half_life]


class StackedWeeks(NamedTuple):
    """Rows of several weeks for one regression, in which each week has an intercept."""

    values: np.ndarray  # (rows, features)
    adopted: np.ndarray  # 1.0 or 0.0
    week: np.ndarray  # of each row, numbered from 0
    weight: np.ndarray  # of each row, which falls with its week's age
    log_odds: np.ndarray  # of each week, among its rows

    @property
    def class_weight(self) -> np.ndarray:
        """Of each row, such that both classes weigh the same."""
        return np.where(self.adopted, 1 / self.adopted.sum(), 1 / (1 - self.adopted).sum())


def stacked_weeks(
    samples: Sequence[Sample], weeks: Sequence[int], half_life: float, others: int, rng: "np.random.Generator"
) -> StackedWeeks:
    """Of the samples at these places, with about so many `others` from each."""
    drawn = [(samples[t], rows_to_fit(samples[t].adopted, others, rng)) for t in weeks]
    values = np.concatenate([sample.values[rows] for sample, rows in drawn])
    adopted = np.concatenate([sample.adopted[rows] for sample, rows in drawn]).astype(float)
    week = np.repeat(np.arange(len(weeks)), [len(rows) for _, rows in drawn])
    weight = fading(weeks[-1] - np.array(weeks), half_life)
    log_odds = np.log(np.bincount(week, adopted) / np.bincount(week, 1 - adopted))
    return StackedWeeks(values, adopted, week, weight[week], log_odds)


class PairSample(NamedTuple):
    """What is kept of a past week across items: some items' adopters, each with some others, in order of item.

    Some of the others are drawn from everyone alike, and the rest mostly from those who are close to the item. A model
    that adds `offset` to its log-odds while it learns is not misled by that.
    """

    item: np.ndarray
    adopted: np.ndarray  # flags
    values: np.ndarray  # (rows, features), as of the week before
    offset: np.ndarray  # minus the logarithm of how much likelier than usual such an entity is drawn as an other
    plain: np.ndarray  # flags of the adopters, and of the others who were drawn from everyone alike

    def where(self, rows: np.ndarray | slice) -> "PairSample":
        return PairSample(*(column[rows] for column in self))

    def of_item(self, item: int) -> "PairSample":
        return self.where(slice(*np.searchsorted(self.item, [item, item + 1])))
