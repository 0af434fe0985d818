"""Who was at risk of adopting in each week, and whether they did."""

from collections.abc import Iterable

import numpy as np

from uptake.store.folder import Folder
from uptake.store.parquet import read_parquet


def weekly_outcomes(folder: Folder, weeks: Iterable[int]) -> list[np.ndarray]:
    """For each week, one flag per entity that was present and had not adopted by the week before."""
    entities = read_parquet(folder.data("entities.parquet"), "joined", "adopted")
    joined, adopted = entities["joined"], entities["adopted"]
    return [adopted[(joined < week) & ~(adopted < week)] == week for week in weeks]
