"""A week's distances with Appendix G's d. They need no ties, so this job starts without SciPy."""

import numpy as np

from uptake.network._similarity import aha_sums, largest_dissimilarity
from uptake.store.files import read_arrays, write_arrays
from uptake.store.folder import Folder


def write_aha_distances(folder: Folder, t: int) -> None:
    numbers, categories, adopted = read_arrays(folder.snapshot(t), "numbers", "categories", "adopted").values()
    own = {
        "d": aha_sums(numbers, categories, np.isfinite(adopted)),
        "d_max": largest_dissimilarity(numbers, categories, aha=True),
    }
    write_arrays(folder.aha_distances(t), read_arrays(folder.distances(t)) | own)
