"""Arithmetic on blocks of (entities, items), in which an item's column does not depend on the columns beside it."""

import numpy as np
from scipy.sparse import csr_array

_PRIOR_ADOPTERS = 3.0  # how many adopters' worth of evidence it takes to move a profile halfway
Rows = np.ndarray | slice  # some entities, or `slice(None)` for all


def share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Where the whole is 0, so is the part."""
    return np.asarray(part * (1 / np.where(whole > 0, whole, 1)).astype(np.float32))


def standardised(values: np.ndarray, among: Rows = slice(None)) -> np.ndarray:
    """Each column on a log scale, in the standard deviations of these rows."""
    logged = np.sign(values) * np.log1p(np.abs(values))
    return np.asarray(((logged - logged[among].mean(axis=0)) / logged[among].std(axis=0).clip(1e-6)).clip(-4, 4))


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The order of a matrix product's sums depends on its shape. Rounding from double precision hides that."""
    return np.asarray(np.matmul(left, right, dtype=float).astype(np.float32))


def dense(by_item: csr_array, rows: Rows = slice(None)) -> np.ndarray:
    """(rows, items), from a sparse matrix with a row per item."""
    return np.asarray(by_item.toarray(order="F").T if isinstance(rows, slice) else by_item.toarray()[:, rows].T)


def rows_of(matrix: csr_array, rows: Rows) -> csr_array:
    return matrix if isinstance(rows, slice) else matrix[rows]


def profile(adopters: csr_array, values: np.ndarray) -> np.ndarray:
    """(items, columns): the mean values of each item's adopters, shrunk toward 0 if they are few."""
    return np.asarray(adopters @ values / (adopters.sum(axis=1)[:, None] + _PRIOR_ADOPTERS))


def lift(found: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return np.asarray(np.log((found + _PRIOR_ADOPTERS) / (expected + _PRIOR_ADOPTERS)))


def members(codes: np.ndarray, count: int) -> csr_array:
    """(things, categories), with a 1 for each thing that has a code."""
    known = np.flatnonzero(codes >= 0)
    return csr_array((np.ones(len(known), np.float32), (known, codes[known])), shape=(len(codes), count))
