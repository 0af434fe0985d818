"""Add up the clean logs into the snapshot of a week."""

import numpy as np
from scipy.sparse import csr_array

from uptake.network._snapshot import Snapshot
from uptake.store.files import read_json
from uptake.store.folder import Folder
from uptake.store.parquet import read_by_week, read_parquet, to_numpy


def take_snapshot(folder: Folder, t: int) -> Snapshot:
    account = read_json(folder.account)
    folder.check_week(t, account["periods"])
    entities = read_parquet(folder.data("entities.parquet"), "joined", "adopted")
    n = int(np.searchsorted(entities["joined"], t, side="right"))
    adopted = np.where(entities["adopted"][:n] <= t, entities["adopted"][:n], np.inf)
    strength, born = _ties(folder, t, n, account["directed"])
    if account["first_tie_week"] is not None:
        strength.data /= max(t - account["first_tie_week"] + 1, 1)

    profiles = list(read_parquet(folder.data("profiles.parquet")).values())[1:]
    numbers = [column[:n] for column in profiles if isinstance(column, np.ndarray)]
    numbers += list(_activity(folder, t, n, [a["kind"] for a in account["attributes"][len(profiles) :]]))
    codes = [
        to_numpy(column[:n].combine_chunks().dictionary_encode(null_encoding="encode").indices)
        for column in profiles
        if not isinstance(column, np.ndarray)
    ]
    return Snapshot(
        t,
        account["directed"],
        strength,
        born,
        adopted,
        np.array([_scaled(values) for values in numbers], float).reshape(len(numbers), n),
        np.array(codes, np.int32).reshape(len(codes), n),
    )


def _ties(folder: Folder, t: int, n: int, directed: bool) -> tuple[csr_array, np.ndarray]:
    """Total weight per tie, and each tie's first week."""
    total, age = csr_array((n, n)), csr_array((n, n), dtype=np.int32)
    for week, (source, target, _, weight) in read_by_week(folder.data("interactions.parquet"), t, 0):
        new = csr_array((weight, (source, target)), shape=(n, n))
        total += new
        ages = np.full(new.nnz, t - week + 1, np.int32)
        age = age.maximum(csr_array((ages, new.indices, new.indptr), shape=(n, n)))
    if not directed:
        total, age = total + total.T, age.maximum(age.T)
    # Sparse sums drop zeros. Ages are positive, so carrying both in one complex matrix keeps ties of weight 0.
    both = (total + 1j * age).tocsr()
    both.sort_indices()
    strength = csr_array((both.data.real.copy(), both.indices, both.indptr), shape=(n, n))
    return strength, (t + 1 - both.data.imag).astype(np.int32)


def _activity(folder: Folder, t: int, n: int, kinds: list[str]) -> np.ndarray:
    state = np.array([np.full(n, np.nan if kind == "latest" else 0.0) for kind in kinds])
    for _, (entity, *columns) in read_by_week(folder.data("activity.parquet"), t):
        for row, kind, values in zip(state, kinds, columns, strict=True):
            known = ~np.isnan(values)
            if kind == "latest":
                row[entity[known]] = values[known]
            else:
                row += np.bincount(entity, np.where(known, values, 0), n)
    return state


def _scaled(values: np.ndarray) -> np.ndarray:
    """The scaling of (45). A missing number takes the median."""
    missing = np.isnan(values)
    if missing.all():
        return np.zeros(len(values))
    if missing.any():
        values = np.where(missing, np.median(values[~missing]), values)
    low, high = values.min(), values.max()
    return (values - low) / (high - low) if high > low else np.zeros(len(values))
