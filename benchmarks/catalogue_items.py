"""The `items` of configs/catalogues.yaml, drawn again: `python -m benchmarks.catalogue_items results/STUDY...`."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

LEAST_ADOPTERS = 15


def drawn_items(adoptions: pd.DataFrame, item: str, from_all: bool) -> list[str]:
    """16 of the 500 most adopted items and the study's own `item`, or else 40 of all items. The draw has the seed 0."""
    counts = adoptions[adoptions["week"] >= 1].groupby("item").size()
    counts = counts[counts >= LEAST_ADOPTERS]
    rng = np.random.default_rng(0)
    if from_all:
        return sorted(rng.choice(counts.index, 40, replace=False))
    pool = [item, *counts.drop(item).sort_values(ascending=False, kind="stable").index][:500]
    drawn = {item, *map(str, rng.choice(pool, 16, replace=False))}
    # An item whose adopters all came in one week has no later week to score.
    weeks = adoptions.groupby("item")["week"].nunique()
    return sorted(name for name in drawn if weeks[name] > 1)


def main() -> None:
    for study in map(Path, sys.argv[1:]):
        item = json.loads((study / "data/summary.json").read_text())["item"]
        items = drawn_items(pd.read_parquet(study / "data/adoptions.parquet"), item, study.name == "epinions")
        print(f"{study.name}: {json.dumps(items)}")


if __name__ == "__main__":
    main()
