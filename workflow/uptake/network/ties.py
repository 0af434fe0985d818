"""Who has contacted whom so far, how much, and since when."""

from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from uptake.network.events import Interactions

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_TARGET_BITS = 32


class Ties(NamedTuple):
    """One value per ordered pair that has interacted, in order of source and then target."""

    pair: np.ndarray = np.empty(0, np.int64)  # the source in the high bits and the target in the low
    weight: np.ndarray = np.empty(0)  # the total so far
    born: np.ndarray = np.empty(0, np.int16)  # the week of the first interaction, with history as 0

    def advanced(self, week: int, rows: Interactions) -> Self:
        pair, weight = rows.source.astype(np.int64) << _TARGET_BITS | rows.target, rows.weight
        if (pair[1:] <= pair[:-1]).any():  # the history has a row for each of its weeks
            pair, place = np.unique(pair, return_inverse=True)
            weight = np.bincount(place, weight)
        at = np.searchsorted(self.pair, pair)
        known = np.append(self.pair, -1)[at] == pair
        totals = self.weight.copy()
        totals[at[known]] += weight[known]
        new = at[~known]
        return type(self)(
            np.insert(self.pair, new, pair[~known]),
            np.insert(totals, new, weight[~known]),
            np.insert(self.born, new, week),
        )

    def leaving(self, group: np.ndarray, directed: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The ties from the entities that `group` flags to the others, in order: source, target and first week."""
        source, target = self.pair >> _TARGET_BITS, self.pair & (1 << _TARGET_BITS) - 1
        inside = group[source]
        across = np.flatnonzero(inside > group[target] if directed else inside != group[target])
        pair = np.where(inside[across], self.pair[across], target[across] << _TARGET_BITS | source[across])
        pair, place = np.unique(pair, return_inverse=True)
        born = np.full(len(pair), np.iinfo(self.born.dtype).max, self.born.dtype)
        np.minimum.at(born, place, self.born[across])
        return pair >> _TARGET_BITS, pair & (1 << _TARGET_BITS) - 1, born

    def matrix(self, n: int, directed: bool) -> tuple["csr_array", np.ndarray]:
        """The total weights (n, n), in which a tie of weight 0 is a stored zero, and each stored tie's first week."""
        from scipy.sparse import csr_array  # many jobs need no matrix, and SciPy takes as long to load as they run

        starts = np.searchsorted(self.pair, np.arange(n + 1) << _TARGET_BITS)
        index = np.int32 if 2 * len(self.pair) < 2**31 else np.int64
        layout = ((self.pair & (1 << _TARGET_BITS) - 1).astype(index), starts.astype(index))
        total = csr_array((self.weight.copy(), *layout), shape=(n, n))
        if directed:
            return total, self.born.astype(np.int32)
        after_all = int(self.born.max(initial=0)) + 1
        age = csr_array((after_all - self.born.astype(np.int32), *layout), shape=(n, n))
        # Sparse sums drop zeros. Ages are positive, so carrying both in one complex matrix keeps ties of weight 0.
        both = (total + total.T + 1j * age.maximum(age.T)).tocsr()
        both.sort_indices()
        total = csr_array((both.data.real.copy(), both.indices, both.indptr), shape=(n, n))
        return total, (after_all - both.data.imag).astype(np.int32)
