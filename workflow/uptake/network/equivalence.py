"""Structural equivalence, (3) and (4), without an n-by-n array, and connectedness.

Let F hold each entity's contacts (its out- and in-ties side by side if directed), s its row sums, and L the ties
between a pair. Then y² = s_i + s_j - 2 (F F' + L)_ij, and the last term is zero beyond two hops.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, hstack, triu

_BLOCK = 1 << 21
# Below this many two-hop paths per entity, treating hubs apart cannot pay.
PATHS_PER_ENTITY = 50


def contacts_of(ties: csr_array, directed: bool) -> tuple[csr_array, csr_array]:
    """F and L."""
    return (hstack([ties, ties.T], format="csr"), (ties + ties.T).tocsr()) if directed else (ties, ties)


def blocks_by_cost(cost: np.ndarray) -> Iterator[slice]:
    """Cut rows into runs whose sparse products fit in memory."""
    edges = [0, *(np.flatnonzero(np.diff(np.cumsum(cost) // _BLOCK)) + 1), len(cost)]
    return (slice(int(start), int(stop)) for start, stop in pairwise(edges))


def _groups(size: np.ndarray, hubs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct (size, hubs) keys, and each entity's key."""
    masks, code = np.unique(hubs, return_inverse=True)
    keys, group = np.unique(size * len(masks) + code, return_inverse=True)
    return keys // len(masks), masks[keys % len(masks)], group


def _choose_hubs(contacts: csr_array, size: np.ndarray, adopter: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The contacts that become part of the histogram's key, and a bit for each of them per entity.

    A hub puts all its neighbours within two hops. Each hub in the key saves those paths but splits the histogram,
    so take the number that makes the least work.
    """
    inside = adopter.astype(np.int64)
    paths = (inside @ contacts) * ((1 - inside) @ contacts)
    best, chosen = paths.sum(), (np.empty(0, int), np.zeros(len(size), np.uint64))
    if best > PATHS_PER_ENTITY * len(size):
        order = np.argsort(-paths, kind="stable")[:64]
        columns = contacts[:, order].astype(np.uint64)
        every = columns @ (np.uint64(1) << np.arange(len(order), dtype=np.uint64))
        for count in (1, 2, 4, 8, 16, 32, 64):
            bits = every & np.uint64(2**count - 1)
            cells = len(_groups(size[adopter], bits[adopter])[0]) * len(_groups(size[~adopter], bits[~adopter])[0])
            # A cell of the histogram costs about a quarter of a path.
            if (work := paths.sum() - paths[order[:count]].sum() + cells / 4) < best:
                best, chosen = work, (order[:count], bits)
    return chosen


def equivalence_sums(ties: csr_array, directed: bool, adopter: np.ndarray) -> np.ndarray:
    """For each non-adopter, the sum of y over the adopters."""
    sources, targets = np.flatnonzero(adopter), np.flatnonzero(~adopter)
    if not len(sources) or not len(targets):
        return np.zeros(len(targets))
    contacts, links = contacts_of(ties, directed)
    size = np.diff(contacts.indptr).astype(np.int64)
    hubs, bits = _choose_hubs(contacts, size, adopter)

    def squared(size_a: np.ndarray, bits_a: np.ndarray, size_b: np.ndarray, bits_b: np.ndarray) -> np.ndarray:
        return size_a + size_b - 2 * np.bitwise_count(bits_a & bits_b)

    their_size, their_bits, their_group = _groups(size[sources], bits[sources])
    own_size, own_bits, own_group = _groups(size[targets], bits[targets])
    counts = np.bincount(their_group)
    sums = np.concatenate(
        [
            (np.sqrt(squared(own_size[b, None], own_bits[b, None], their_size, their_bits)) * counts).sum(axis=1)
            for b in blocks_by_cost(np.full(len(own_size), len(counts)))
        ]
    )[own_group]

    ordinary = contacts[:, np.setdiff1d(np.arange(contacts.shape[1]), hubs)] if len(hubs) else contacts
    left, right, direct = ordinary[targets], ordinary[sources].T.tocsr(), links[targets][:, sources]
    for block in blocks_by_cost(left @ np.diff(right.indptr).astype(np.int64)):
        near = (left[block] @ right + direct[block]).tocoo()
        i, j = targets[block][near.row], sources[near.col]
        assumed = squared(size[i], bits[i], size[j], bits[j])
        sums[block] += np.bincount(near.row, np.sqrt(assumed - 2 * near.data) - np.sqrt(assumed), near.shape[0])
    return sums


def largest_equivalence(ties: csr_array, directed: bool) -> float:
    """y_max. Since y² ≤ s_i + s_j, visit entities by falling size until no pair can beat the best."""
    contacts, links = contacts_of(ties, directed)
    size = np.diff(contacts.indptr).astype(np.int64)
    order = np.argsort(-size, kind="stable")
    falling = size[order]
    best, start, step = 0, 0, 1
    while start + 1 < len(order) and falling[start] + falling[start + 1] > best:
        others = order[start : np.searchsorted(-falling, falling[start] - best)]
        rows = order[start : start + max(1, min(step, _BLOCK // len(others)))]
        shared = (contacts[others] @ contacts[rows].T + links[others][:, rows]).toarray()
        best = max(best, int((size[others, None] + size[rows] - 2 * shared).max()))
        start, step = start + len(rows), 2 * step
    return float(np.sqrt(best))


def connectedness(ties: csr_array, adopter: np.ndarray) -> np.ndarray:
    """Appendix F's: for each non-adopter, the share of pairs of its adopter neighbours that are tied."""
    sources = np.flatnonzero(adopter)
    # Each tie among adopters is kept once, at its end of lower degree, so that no row is as long as a hub's.
    sources = sources[np.argsort((ties.sum(axis=0) + ties.sum(axis=1))[sources], kind="stable")]
    outgoing = ties[sources]
    among = outgoing[:, sources]
    upward = triu(among.maximum(among.T), format="csr")
    exposed = outgoing[:, np.flatnonzero(~adopter)].T.tocsr()
    joined = np.zeros(exposed.shape[0])
    for block in blocks_by_cost(exposed @ np.diff(upward.indptr).astype(np.int64)):
        joined[block] = (exposed[block] @ upward).multiply(exposed[block]).sum(axis=1)
    count = np.diff(exposed.indptr).astype(float)
    return joined / np.maximum(count * (count - 1) / 2, 1)
