"""The network as it stands at the end of a week: who is there, their ties and their attributes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from uptake._folder import Folder
from uptake._storage import read_arrays, read_by_week, read_json, read_parquet, to_numpy, write_arrays


@dataclass(frozen=True)
class Snapshot:
    """The n entities present at week t, which are the first n of the study."""

    t: int
    directed: bool
    strength: csr_array  # (n, n), row to column; a tie of strength 0 is a stored zero; symmetric if undirected
    born: np.ndarray  # the week each stored tie began, with history as 0
    adopted: np.ndarray  # (n,) the week of adoption; infinite for a non-adopter
    numbers: np.ndarray  # (numeric attributes, n), each scaled to 0..1
    categories: np.ndarray  # (nominal attributes, n), as codes

    @property
    def ties(self) -> csr_array:
        """l of (3) and (4): 1 where there is a tie."""
        x = self.strength
        return csr_array((np.ones(x.nnz, np.int32), x.indices, x.indptr), shape=x.shape)

    @property
    def adopter(self) -> np.ndarray:
        return np.isfinite(self.adopted)

    def save(self, path: Path) -> None:
        x = self.strength
        write_arrays(path, vars(self) | {"strength": x.data, "indices": x.indices, "indptr": x.indptr})

    @classmethod
    def load(cls, path: Path) -> Self:
        a = read_arrays(path)
        n = len(a["adopted"])
        a["strength"] = csr_array((a["strength"], a.pop("indices"), a.pop("indptr")), shape=(n, n))
        return cls(**a | {"t": int(a["t"]), "directed": bool(a["directed"])})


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
