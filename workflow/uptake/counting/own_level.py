"""What an item's own latest weeks say of its count, and how far that weighs against what it borrows from other items.

An item with no other beside it has only its own level. Otherwise that gets the weight

    a / (a + o (1 + p / 3))

where a is its age as a share of eight weeks, o grows from 0 to 1 with the number of other items that are alive, and p
is the number of those that are at least half its size. So a young item borrows, and so does one that has many of its
size to learn from. Its own level does not see the days within a week, so a falls after a sudden change.
"""

import numpy as np

from uptake.counting.features import Past
from uptake.methods.level import LEAST_OPENNESS, Level, open_level
from uptake.network.weeks import WINDOW

_OLD_ENOUGH, _FEW_OTHERS, _FEW_PEERS = 8, 10, 3
_LEAST_WEIGHT = 0.02  # below which an item's own level is not worked out


def own_weights(past: Past, items: np.ndarray) -> np.ndarray:
    tally, rows = past.tally, past.tally.row_of(items)
    sizes, is_alive = tally.faded(tally.everyone, tally.now, 2), np.isin(items, tally.alive)
    peers = len(tally.alive) - np.searchsorted(np.sort(sizes[tally.alive]), sizes[rows] / 2) - is_alive
    others = len(tally.alive) - is_alive
    own = ((tally.now - tally.launch[rows]).clip(0, _OLD_ENOUGH) + 0.01) / _OLD_ENOUGH
    own *= np.exp(-2 * np.abs(np.log(past.sudden_change(items))))
    weights = own / (own + others / (others + _FEW_OTHERS) * (1 + peers / _FEW_PEERS))
    return np.where(weights < _LEAST_WEIGHT, 0, weights)


def own_level(past: Past, item: int) -> Level:
    """Of a wholly open week without a plan, newcomers included. It falls as fewer are left to adopt."""
    tally, items = past.tally, np.array([item])
    (lifts,), (counts,) = past.conditions.of(items), tally.weekly(items)
    weeks = np.flatnonzero(lifts[: len(counts)] >= min(LEAST_OPENNESS, lifts[: len(counts)].max()))[-WINDOW:]
    exposure = tally.share_at_risk(item)[np.r_[weeks, -1]] * np.r_[lifts[weeks].clip(0.01), 1]
    return open_level(counts[weeks], exposure, tally.openness[weeks], np.iinfo(int).max)
