"""Samples of a week's adopters and non-adopters. Adopters are rare, so most of them are kept, and few of the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uptake.network.events import Adoptions
from uptake.network.snapshot import Snapshot

MOST_ADOPTERS = 1000  # kept of one week
LEAST_OTHERS = 10_000  # kept of one week, if it has as many
MOST_ITEMS = 400  # kept of one week, in a sample across items
_PAIR_ADOPTERS, _PAIR_OTHERS = 2000, 10_000  # about so many of a week, shared among its items
_MOST_OTHERS_OF_ITEM = 1000


def _at_most(rows: np.ndarray, most: int | None, rng: "np.random.Generator") -> np.ndarray:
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
    adopters = _at_most(np.flatnonzero(adopted), most_adopters, rng)
    return np.r_[adopters, _at_most(np.flatnonzero(~adopted), max(others, others_per_adopter * len(adopters)), rng)]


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
    weight = 0.5 ** ((weeks[-1] - np.array(weeks)) / half_life)
    log_odds = np.log(np.bincount(week, adopted) / np.bincount(week, 1 - adopted))
    return StackedWeeks(values, adopted, week, weight[week], log_odds)


class PairSample(NamedTuple):
    """What is kept of a past week across items: some items' adopters, each with some others, in order of item."""

    item: np.ndarray
    adopted: np.ndarray  # flags
    values: np.ndarray  # (rows, features), as of the week before

    def of_item(self, item: int) -> "PairSample":
        rows = slice(*np.searchsorted(self.item, [item, item + 1]))
        return PairSample(*(column[rows] for column in self))


def _chosen_items(before: Snapshot, adopted: np.ndarray, rng: "np.random.Generator") -> np.ndarray:
    """Of those with an adopter this week. The more adopters one has, now and of late, the likelier it is chosen."""
    items, counts = np.unique(adopted, return_counts=True)
    if len(items) <= MOST_ITEMS:
        return items
    past = before.adoptions
    lately = np.bincount(past.item, 0.5 ** ((before.t - past.week) / 8), items.max() + 1)[items]
    weights = (counts + lately) ** 2
    return np.sort(items[np.argsort(rng.exponential(size=len(items)) / weights)[:MOST_ITEMS]])


def sampled_pairs(before: Snapshot, new: Adoptions, rng: "np.random.Generator") -> tuple[np.ndarray, ...]:
    """The entity, the item and the outcome of each row to keep of a week with these adoptions."""
    new = new.where((new.entity < before.n) & ~np.isin(new.entity, before.gone))
    items = _chosen_items(before, new.item, rng)
    past = before.adoptions.where(np.isin(before.adoptions.item, items))
    most = max(_PAIR_ADOPTERS // max(len(items), 1), 10)
    others = min(_PAIR_OTHERS // max(len(items), 1), _MOST_OTHERS_OF_ITEM)
    groups = [(np.empty(0, int), np.empty(0, int), np.empty(0, bool))]
    for item in items:
        adopters = new.entity[new.item == item]
        holders = np.r_[adopters, past.entity[past.item == item], before.gone]
        # Drawn from everyone, since to list each item's non-adopters would take entities times items.
        drawn = rng.choice(before.n, min(others + len(holders), before.n), replace=False)
        cases, controls = _at_most(adopters, most, rng), drawn[~np.isin(drawn, holders)][:others]
        if len(controls):
            entities = np.r_[cases, controls]
            groups.append((entities, np.full(len(entities), item), np.arange(len(entities)) < len(cases)))
    return tuple(map(np.concatenate, zip(*groups, strict=True)))
