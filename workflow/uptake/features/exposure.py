"""The four measures of an entity's exposure to an item's adopters through its ties.

Hazard, Pooled, the live model and the forecast of later weeks each sum over the ties in the way that suits them, and
all turn those sums into the measures here.
"""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Exposure(NamedTuple):
    adopter_neighbours: np.ndarray
    adopter_share: np.ndarray  # of its contacts
    recent_neighbours: np.ndarray  # each counts the less, the longer ago it adopted
    strength_share: np.ndarray  # of the strength of its ties


class Network:
    """Each matrix is (entities, entities), from the one who influences to the one who is influenced."""

    def __init__(self, strength: "csr_array") -> None:
        self.strength = strength
        self.ties = type(strength)((np.ones_like(strength.data), strength.indices, strength.indptr), strength.shape)
        self.degree, total = self.ties.sum(axis=0), strength.sum(axis=0)
        self._per_contact, self._per_strength = 1 / self.degree.clip(1), 1 / np.where(total > 0, total, 1)

    @cached_property
    def strength_to(self) -> "csr_array":
        """The transpose, with a row for the ties that lead to each entity."""
        return self.strength.T.tocsr()

    @cached_property
    def ties_to(self) -> "csr_array":
        return self.ties.T.tocsr()

    def exposure(self, entity: Any, adopters: np.ndarray, recent: np.ndarray, strength: np.ndarray) -> Exposure:
        """From three sums over the adopters with a tie to each entity: of 1, of their weights and of the strengths."""
        return Exposure(adopters, adopters * self._per_contact[entity], recent, strength * self._per_strength[entity])
