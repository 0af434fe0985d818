"""A week's pairwise distances in compact form: their sums over an item's adopters, and their maxima.

The sums are of raw x, y and d, so each week is computed once and every evaluation applies its own maxima.
"""

from typing import NamedTuple

import numpy as np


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
