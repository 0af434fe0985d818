"""A week's dense matrices, for those who want to look at pairs."""

from typing import Any

import numpy as np

from uptake._errors import UptakeError
from uptake.engine.results import Result, Results
from uptake.network.equivalence import blocks_by_cost, contacts_of
from uptake.network.similarity import pair_totals
from uptake.network.snapshot import Snapshot
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY


def dense_matrices(snapshot: Snapshot, limit_mb: float) -> dict[str, Any]:
    """Raw x, y and d, each (n, n). Strength runs from row to column."""
    n = snapshot.n
    if (size_mb := 3 * 8 * n * n / 1e6) > limit_mb:
        raise UptakeError(
            f"the dense matrices of week {snapshot.t}, for {n:,} entities, would take {size_mb:,.3f} MB, over the "
            f"limit of {limit_mb:,g} MB; raise `matrix_limit_mb` if you have that much memory."
        )
    contacts, links = contacts_of(snapshot.ties, snapshot.rules.directed)
    size, everyone, transposed = np.diff(contacts.indptr), np.arange(n), contacts.T.tocsr()
    y, d = np.empty((n, n)), np.empty((n, n))
    for block in blocks_by_cost(np.full(n, n)):
        y[block] = np.sqrt(size[block, None] + size - 2.0 * (contacts[block] @ transposed + links[block]).toarray())
        d[block] = pair_totals(snapshot.numbers, snapshot.categories, everyone[block], everyone, 1)
    d /= max(len(snapshot.numbers) + len(snapshot.categories), 1)
    return {"strength": snapshot.strength.toarray(), "equivalence": y, "dissimilarity": d}


def _matrices(results: Results, t: int) -> dict[str, Any]:
    snapshot = results.get(SNAPSHOT, t)
    matrices = dense_matrices(snapshot, results.setting("matrix_limit_mb"))
    return {"entities": results.get(STUDY).names(np.arange(snapshot.n)).astype(str)} | matrices


MATRICES = Result(_matrices, "matrices/{week}.npz")
