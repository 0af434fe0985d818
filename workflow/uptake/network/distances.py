"""A week's pairwise distances in compact form: their sums over an item's adopters, and their maxima.

The sums are of raw x, y and d, so each week is computed once and every evaluation applies its own maxima.
"""

from typing import Any, NamedTuple

import numpy as np

from uptake.engine.results import Result, Results, record
from uptake.network.similarity import aha_sums, aha_warning, largest_dissimilarity, similarity_sums
from uptake.network.snapshot import Snapshot
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY


class Sums(NamedTuple):
    """Every array has one value per non-adopter that has not left."""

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


def _stayed(snapshot: Snapshot, adopter: np.ndarray) -> np.ndarray:
    """For each non-adopter, whether it has not left."""
    return np.isin(np.flatnonzero(~adopter), snapshot.gone, invert=True)


def sums_of(snapshot: Snapshot, item: int) -> Sums:
    # It loads SciPy's sparse arrays, which the jobs that only read the sums do without.
    from uptake.network.equivalence import connectedness, equivalence_sums, largest_equivalence

    ties, directed, numbers, categories = snapshot.ties, snapshot.rules.directed, snapshot.numbers, snapshot.categories
    adopted = snapshot.adopted(item)
    adopter = np.isfinite(adopted)
    stayed = _stayed(snapshot, adopter)
    at_risk = np.flatnonzero(~adopter)[stayed].astype(np.int32)
    return Sums(
        at_risk=at_risk,
        adopters=int(adopter.sum()),
        attributes=len(numbers) + len(categories),
        x=(adopter.astype(float) @ snapshot.strength)[at_risk],
        y=equivalence_sums(ties, directed, adopter)[stayed],
        d=similarity_sums(numbers, categories, adopter)[stayed],
        x_max=float(snapshot.strength.data.max(initial=0)),
        y_max=largest_equivalence(ties, directed),
        d_max=largest_dissimilarity(numbers, categories),
        connectedness=connectedness(ties, adopter)[stayed],
        degree=ties.sum(axis=0)[at_risk].astype(np.int32),
        new_neighbours=((adopted == snapshot.t).astype(np.int32) @ ties)[at_risk],
    )


def _sums(results: Results, t: int) -> Sums:
    return sums_of(results.get(SNAPSHOT, t), results.get(STUDY).item)


def _aha_distances(results: Results, t: int) -> dict[str, Any]:
    """The fields of `Sums` that differ with Appendix G's d."""
    snapshot, item = results.get(SNAPSHOT, t), results.get(STUDY).item
    if t == 0 and (warning := aha_warning(results.get(STUDY).summary.entities)):
        results.warn(warning)
    numbers, categories, adopter = snapshot.numbers, snapshot.categories, np.isfinite(snapshot.adopted(item))
    return {
        "d": aha_sums(numbers, categories, adopter)[_stayed(snapshot, adopter)],
        "d_max": largest_dissimilarity(numbers, categories, aha=True),
    }


def aha_sums_at(results: Results, t: int) -> Sums:
    return results.get(SUMS, t)._replace(**results.get(AHA_DISTANCES, t))


SUMS = Result(_sums, "cache/distances/{week}.arrow", **record(Sums))
AHA_DISTANCES = Result(_aha_distances, "cache/aha-distances/{week}.arrow")
