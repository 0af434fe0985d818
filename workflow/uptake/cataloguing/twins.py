"""Items that the model cannot tell apart. In a long tail they are half of all, and only one of each kind is scored."""

from collections.abc import Collection

import numpy as np

from uptake.network.events import Adoptions, ItemProfiles


class Twins:
    """Twins have one adopter, who is the same and took them in the same week, and have the same attributes.

    The items in `apart` have no twin.
    """

    def __init__(self, items: np.ndarray, past: Adoptions, profiles: ItemProfiles, apart: Collection[int]) -> None:
        count = len(profiles.listed)
        only = np.zeros((2, count))
        only[:, past.item] = past.entity, past.week
        alone = (np.bincount(past.item, minlength=count)[items] != 1) | np.isin(items, list(apart))
        attributes = np.nan_to_num(profiles.numbers, nan=np.inf), profiles.categories
        kinds = np.vstack([np.where(alone, items, -1), *(own[:, items] for own in (only, *attributes))])
        _, first, kind = np.unique(kinds.T, axis=0, return_index=True, return_inverse=True)
        self.firsts = np.sort(first)  # the place in `items` of each kind's first
        order = np.argsort(items[first][kind], kind="stable")
        self._first, self._items = items[first][kind][order], items[order]

    def spread(self, firsts: np.ndarray, most: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """For each of these items and for its twins, up to `most` in all: its place in `firsts`, and the item."""
        starts, ends = (np.searchsorted(self._first, firsts, side) for side in ("left", "right"))
        counts = np.minimum(ends - starts, most or len(self._items))
        places = np.repeat(np.arange(len(firsts)), counts)
        return places, self._items[np.arange(len(places)) + (starts + counts - np.cumsum(counts))[places]]
