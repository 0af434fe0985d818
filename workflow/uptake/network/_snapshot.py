"""The network as it stands at the end of a week: who is there, their ties and their attributes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from uptake.store.files import read_arrays, write_arrays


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
        return cls(int(a.pop("t")), bool(a.pop("directed")), **a)
