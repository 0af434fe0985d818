"""How many neighbours each entity had when each week began, and how many of them had adopted."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uptake.network.snapshot import Snapshot


class Neighbours(NamedTuple):
    """One count per entity. In a directed study an entity's neighbours are those with a tie toward it."""

    every: np.ndarray
    adopters: np.ndarray

    def exposure(self, entities: np.ndarray) -> np.ndarray:
        """The share of adopters among their neighbours, which is 0 without neighbours."""
        return np.asarray(self.adopters[entities] / self.every[entities].clip(1))


def _running_counts(entity: np.ndarray, week: np.ndarray, n: int, weeks: int) -> Iterator[np.ndarray]:
    """Per entity, its rows up to week 0, then up to week 1, and so on. One array is yielded again and again."""
    week = week.clip(0, weeks).astype(np.min_scalar_type(weeks))  # NumPy sorts short integers in linear time
    entity, counts = entity[np.argsort(week, kind="stable")], np.zeros(n, int)
    for start, stop in pairwise(np.r_[0, np.bincount(week, minlength=weeks)[:weeks].cumsum()]):
        counts += np.bincount(entity[start:stop], minlength=n)
        yield counts


def weekly_neighbours(network: Snapshot, adopted: np.ndarray, weeks: int) -> Iterator[Neighbours]:
    """For each week from 1. `network` is of the week before the last, or later: it knows when each tie began.

    `adopted` has each entity's week of adoption, which is infinite for a non-adopter.
    """
    strength, born, n = network.strength, network.born, len(adopted)
    source_adopted = np.repeat(adopted[: network.n].clip(0, weeks).astype(np.int32), np.diff(strength.indptr))
    every = _running_counts(strength.indices, born, n, weeks)
    adopters = _running_counts(strength.indices, np.maximum(born, source_adopted), n, weeks)
    return map(Neighbours, every, adopters)
