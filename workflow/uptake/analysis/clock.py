"""How far the paper's training set tells adopters from the others by the date of their records alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uptake.methods.ranks import auc, without_round_off
from uptake.network.sums import Sums
from uptake.network.training import build_sets, one_class

POWERS = ("influence", "equivalence", "similarity")
_ROWS = 1000  # of one class: enough for a picture, and for a week's AUC


class Clock(NamedTuple):
    """Some records of a training set, and the AUC of ranking by each of POWERS alone, high power first."""

    week: np.ndarray  # at whose end a record's powers were taken
    equivalence: np.ndarray
    adopted: np.ndarray  # flags
    in_training: np.ndarray
    within_weeks: np.ndarray  # the mean over the same weeks, with adopters against that week's own non-adopters


def _some_of_each(adopted: np.ndarray) -> np.ndarray:
    """Evenly spaced rows of both classes."""
    classes = np.flatnonzero(adopted), np.flatnonzero(~adopted)
    return np.concatenate([rows[:: len(rows) // (_ROWS + 1) + 1] for rows in classes])


def clock_of(weekly: Sequence[Sums], adopted: np.ndarray) -> Clock | None:
    """Of the training set that is built from these weeks' sums. None if no week has both classes."""
    within = []
    for week, sums in enumerate(weekly[:-1], 1):
        if not one_class(adopts := adopted[sums.at_risk] == week):
            rows = _some_of_each(adopts)
            powers = sums.x[rows], -sums.y[rows], -sums.d[rows]
            within.append([auc(without_round_off(power), adopts[rows]) for power in powers])
    if not within:
        return None
    (training, _), (entities, _) = build_sets(weekly, adopted)
    if one_class(training.adopted):
        return None
    rows = _some_of_each(training.adopted)
    return Clock(
        np.minimum(adopted[entities[rows]], len(weekly) - 1) - 1,
        training.powers.equivalence[rows],
        training.adopted[rows],
        np.array([auc(getattr(training.powers, name), training.adopted) for name in POWERS]),
        np.mean(within, axis=0),
    )
