"""Appendix F's connectedness: the share of pairs of adopter neighbours that are tied to each other."""

import numpy as np
from scipy.sparse import csr_array, triu

from uptake.network.equivalence import blocks_by_cost


def connectedness(ties: csr_array, adopter: np.ndarray) -> np.ndarray:
    """One value per non-adopter."""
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
