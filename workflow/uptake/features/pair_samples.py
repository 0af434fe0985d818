"""What is kept of a past week to learn from across items: some items' adopters, each with some who did not adopt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uptake.features.names import Feature
from uptake.features.samples import some
from uptake.network.events import Adoptions
from uptake.network.risk import Counts
from uptake.network.snapshot import Snapshot

MOST_ITEMS = 400
_ADOPTERS, _OTHERS = 2000, 10_000  # about so many of a week, shared among its items
_MOST_OTHERS = 1000  # of one item


class PairSample(NamedTuple):
    """The rows are in order of item."""

    item: np.ndarray
    adopted: np.ndarray  # flags
    values: np.ndarray  # (rows, features), as of the week before

    def of_item(self, item: int) -> "PairSample":
        rows = slice(*np.searchsorted(self.item, [item, item + 1]))
        return PairSample(*(column[rows] for column in self))


class PairSamples(NamedTuple):
    """All that a method learns from across items, up to week T."""

    features: Sequence[Feature]
    weeks: Sequence[PairSample]  # from week 1
    item: int  # that it is asked about
    counts: Counts  # of that item; only those at risk go on to week T + 1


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
    new = new.where(new.entity < before.n)
    items = _chosen_items(before, new.item, rng)
    past = before.adoptions.where(np.isin(before.adoptions.item, items))
    most, others = max(_ADOPTERS // max(len(items), 1), 10), min(_OTHERS // max(len(items), 1), _MOST_OTHERS)
    groups = [(np.empty(0, int), np.empty(0, int), np.empty(0, bool))]
    for item in items:
        adopters = new.entity[new.item == item]
        holders = np.r_[adopters, past.entity[past.item == item]]
        drawn = rng.choice(before.n, min(others + len(holders), before.n), replace=False)
        cases, controls = some(adopters, most, rng), drawn[~np.isin(drawn, holders)][:others]
        if len(controls):
            entities = np.r_[cases, controls]
            groups.append((entities, np.full(len(entities), item), np.arange(len(entities)) < len(cases)))
    return tuple(map(np.concatenate, zip(*groups, strict=True)))
