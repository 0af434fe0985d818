"""The short cuts, on the shapes that stress them: hubs, cliques, twins and categories."""

import tracemalloc

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from uptake.network import equivalence
from uptake.network.equivalence import connectedness
from uptake.network.similarity import aha_sums, largest_dissimilarity, similarity_sums


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("density", "hubs"), [(0, 0), (0.004, 1), (0.004, 6), (0.01, 80), (0.5, 0), (1, 0)])
def test_equivalence(monkeypatch, directed, density, hubs):
    monkeypatch.setattr(equivalence, "_BLOCK", 500)
    monkeypatch.setattr(equivalence, "PATHS_PER_ENTITY", 0)
    rng, n = np.random.default_rng(hubs), 200
    dense = rng.random((n, n)) < density
    dense[:hubs] = rng.random((hubs, n)) < 0.6
    dense = (dense if directed else dense | dense.T) & ~np.eye(n, dtype=bool)
    adopter, ties = rng.random(n) < 0.3, csr_array(dense.astype(np.int32))
    outside = ~(np.eye(n, dtype=bool)[:, None] | np.eye(n, dtype=bool))
    y = np.sqrt(sum(((side[:, None] != side) & outside).sum(axis=2) for side in [dense, dense.T][: 1 + directed]))
    np.testing.assert_allclose(
        equivalence.equivalence_sums(ties, directed, adopter), y[adopter][:, ~adopter].sum(axis=0), atol=1e-9
    )
    assert equivalence.largest_equivalence(ties, directed) == y.max()


@pytest.mark.parametrize("seed", range(16))
def test_similarity(seed):
    rng, n = np.random.default_rng(seed), 400
    shapes = [rng.random(n), rng.random(n) ** 8, rng.integers(2, size=n), np.zeros(n), rng.random(n) < 0.05]
    numbers = np.array([shapes[i] for i in rng.integers(5, size=seed % 8)], float).reshape(-1, n)
    kinds = [rng.integers(2, size=n), rng.integers(40, size=n), rng.random(n) < 0.1, np.zeros(n)]
    categories = np.array([kinds[i] for i in rng.integers(4, size=1 + seed // 2)][: 9 * (seed != 7)], np.int32).reshape(
        -1, n
    )
    adopter = rng.random(n) < 0.3
    unequal = (categories[:, :, None] != categories[:, None]).sum(axis=0)
    d = (cdist(numbers.T, numbers.T, "cityblock") + unequal) / (len(numbers) + len(categories))
    aha = np.sqrt(cdist(numbers.T, numbers.T, "sqeuclidean") + unequal)
    np.testing.assert_allclose(
        similarity_sums(numbers, categories, adopter), d[adopter][:, ~adopter].sum(axis=0), atol=1e-9
    )
    np.testing.assert_allclose(aha_sums(numbers, categories, adopter), aha[adopter][:, ~adopter].sum(axis=0), atol=1e-6)
    assert largest_dissimilarity(numbers, categories) == pytest.approx(d.max())
    assert largest_dissimilarity(numbers, categories, aha=True) == pytest.approx(aha.max())


def test_a_hub_never_makes_a_quadratic_array():
    n = 40_000
    star = csr_array((np.ones(n - 1, np.int32), (np.zeros(n - 1, int), np.arange(1, n))), shape=(n, n))
    ties, adopter = (star + star.T).tocsr(), np.arange(n) < n // 2
    tracemalloc.start()
    sums, joined = equivalence.equivalence_sums(ties, False, adopter), connectedness(ties, adopter)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(sums, np.sqrt(n - 2))  # leaves differ from the hub alone
    assert not joined.any()
    assert peak < 500 * n
