"""A week's pairwise distances in compact form: their sums over an item's adopters, and their maxima.

The sums are of raw x, y and d, so each week is computed once and every evaluation applies its own maxima.
"""

from typing import NamedTuple

import numpy as np

from uptake.network.equivalence import connectedness, equivalence_sums, largest_equivalence
from uptake.network.similarity import aha_sums, largest_dissimilarity, similarity_sums
from uptake.network.snapshot import Snapshot


class Sums(NamedTuple):
    """Every array has one value per non-adopter."""

    at_risk: np.ndarray  # the entities, in order
    adopters: int
    attributes: int
    x: np.ndarray
    y: np.ndarray
    d: np.ndarray
    x_max: float
    y_max: float
    d_max: float
    connectedness: np.ndarray
    degree: np.ndarray
    new_neighbours: np.ndarray  # who adopted in this very week


def sums_of(snapshot: Snapshot, item: int) -> Sums:
    ties, directed, numbers, categories = snapshot.ties, snapshot.rules.directed, snapshot.numbers, snapshot.categories
    adopted = snapshot.adopted(item)
    adopter = np.isfinite(adopted)
    at_risk = np.flatnonzero(~adopter).astype(np.int32)
    return Sums(
        at_risk=at_risk,
        adopters=int(adopter.sum()),
        attributes=len(numbers) + len(categories),
        x=(adopter.astype(float) @ snapshot.strength)[at_risk],
        y=equivalence_sums(ties, directed, adopter),
        d=similarity_sums(numbers, categories, adopter),
        x_max=float(snapshot.strength.data.max(initial=0)),
        y_max=largest_equivalence(ties, directed),
        d_max=largest_dissimilarity(numbers, categories),
        connectedness=connectedness(ties, adopter),
        degree=ties.sum(axis=0)[at_risk].astype(np.int32),
        new_neighbours=((adopted == snapshot.t).astype(np.int32) @ ties)[at_risk],
    )


def with_aha_distance(sums: Sums, snapshot: Snapshot, item: int) -> Sums:
    """The same sums with Appendix G's d."""
    numbers, categories = snapshot.numbers, snapshot.categories
    return sums._replace(
        d=aha_sums(numbers, categories, np.isfinite(snapshot.adopted(item))),
        d_max=largest_dissimilarity(numbers, categories, aha=True),
    )
