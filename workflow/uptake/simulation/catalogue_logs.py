"""Write a simulated catalogue as the raw logs that a shop would export."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from uptake.simulation.catalogue import Catalogue
from uptake.simulation.logs import TABLES_OF_WORLD, WEEK, Chunks, times_in, write_log


def _names(catalogue: Catalogue) -> pa.Array:
    return pa.array([f"item_{number}" for number in range(1, catalogue.items + 1)])


def _adoptions(catalogue: Catalogue) -> Chunks:
    rng, names = catalogue.world.rng(8), _names(catalogue)
    for week, entities, items in catalogue.adopt():
        order, when = rng.permutation(len(items)), times_in(week, np.sort(rng.integers(WEEK, size=len(items))))
        yield {"entity": 1 + entities[order], "item": names.take(items[order]), "time": when}


def _item_profiles(catalogue: Catalogue) -> Chunks:
    categories = [f"category_{number + 1}" for number in catalogue.category]
    yield {"item": _names(catalogue), "category": categories, "price": catalogue.price}


def simulate_catalogue(raw: Path, settings: Mapping[str, Any], seed: int) -> None:
    catalogue = Catalogue(settings, seed)
    write_log(raw / "adoptions.csv", _adoptions(catalogue))
    write_log(raw / "item_profiles.csv", _item_profiles(catalogue))
    for name, chunks in TABLES_OF_WORLD.items():
        write_log(raw / f"{name}.csv", chunks(catalogue.world))
