"""Figure 1: an evaluation's training and test sets."""

from typing import Any

import numpy as np

from uptake.store.files import read_arrays
from uptake.store.folder import Folder
from uptake.store.parquet import read_parquet, to_arrow, write_parquet

POWERS = ("influence", "equivalence", "similarity", "connectedness")
Records = dict[str, Any]  # index, the POWERS and adopted: one value per record


def _tidy(values: np.ndarray) -> np.ndarray:
    """Keep 40 bits, so that powers that are equal but for round-off are equal."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2.0**40), exponent - 40)


def _raw_sums(folder: Folder, t: int, aha: bool) -> dict[str, Any]:
    names = ("at_risk", "adopters", "attributes", "x", "y", "d", "x_max", "y_max", "d_max", "connectedness")
    return read_arrays(folder.aha_distances(t) if aha else folder.distances(t), *names)


def build_sets(folder: Folder, week: int, aha: bool = False) -> tuple[Records, Records]:
    """The sets for predicting `week`. Only the test set's `adopted` looks past T = week - 1."""
    now = week - 1
    adopted = np.nan_to_num(read_parquet(folder.data("entities.parquet"), "adopted")["adopted"], nan=week + 1)
    largest = dict.fromkeys("xyd", 0.0)
    pieces = []
    for t in range(now + 1):
        sums = _raw_sums(folder, t, aha)
        largest = {key: max(value, float(sums[f"{key}_max"])) for key, value in largest.items()}
        adopts = adopted[sums["at_risk"]] == t + 1
        # Adopters enter with their powers of the week before they adopt, the others with those of T - 1.
        rows = adopts if t < now - 1 else np.ones(len(adopts), bool)
        piece = {key: sums[key][rows] for key in ("at_risk", "x", "y", "d", "connectedness")}
        pieces.append(piece | {"adopted": adopts[rows], "adopters": np.full(rows.sum(), sums["adopters"])})

    def records(parts: list[dict[str, Any]]) -> Records:
        order = np.argsort(np.concatenate([part["at_risk"] for part in parts]))
        raw = {key: np.concatenate([part[key] for part in parts])[order] for key in parts[0]}

        def closeness(key: str) -> np.ndarray:  # (5) and (7), summed as in (9) and (10)
            power = raw["adopters"] - raw[key] / (largest[key] or 1)
            return _tidy(np.where(power > 1e-12 * raw["adopters"], power, 0))

        return {
            "index": raw["at_risk"],
            "influence": _tidy(raw["x"] / (largest["x"] or 1)),
            "equivalence": closeness("y"),
            "similarity": closeness("d") if sums["attributes"] else np.zeros(len(order)),
            "connectedness": raw["connectedness"],
            "adopted": raw["adopted"].astype(np.int8),
        }

    return records(pieces[:-1]), records(pieces[-1:])


def write_sets(folder: Folder, week: int) -> None:
    names = read_parquet(folder.data("entities.parquet"), "entity")["entity"]
    for name, records in zip(("training", "test"), build_sets(folder, week), strict=True):
        entity = names.take(to_arrow(records.pop("index")))
        write_parquet(folder.week(week, f"{name}.parquet"), {"entity": entity} | records)
