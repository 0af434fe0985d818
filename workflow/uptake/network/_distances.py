"""A week's pairwise distances in compact form: their sums over the adopters, and their maxima.

The sums are of raw x, y and d, so each week is computed once and every evaluation applies its own maxima.
"""

from typing import Any

import numpy as np

from uptake.network._connectedness import connectedness
from uptake.network._equivalence import equivalence_sums, largest_equivalence
from uptake.network._similarity import largest_dissimilarity, similarity_sums
from uptake.network._snapshot import Snapshot


def distances_of(snapshot: Snapshot) -> dict[str, Any]:
    """Every array has one value per non-adopter, whose indexes are `at_risk`."""
    ties, adopter, numbers, categories = (
        snapshot.ties,
        snapshot.adopter,
        snapshot.numbers,
        snapshot.categories,
    )
    at_risk = np.flatnonzero(~adopter).astype(np.int32)
    return {
        "at_risk": at_risk,
        "adopters": adopter.sum(),
        "attributes": len(numbers) + len(categories),
        "x": (adopter.astype(float) @ snapshot.strength)[at_risk],
        "y": equivalence_sums(ties, snapshot.directed, adopter),
        "d": similarity_sums(numbers, categories, adopter),
        "x_max": snapshot.strength.data.max(initial=0),
        "y_max": largest_equivalence(ties, snapshot.directed),
        "d_max": largest_dissimilarity(numbers, categories),
        "connectedness": connectedness(ties, adopter),
        "degree": ties.sum(axis=0)[at_risk].astype(np.int32),
        "new_neighbours": ((snapshot.adopted == snapshot.t).astype(np.int32) @ ties)[at_risk],
    }
