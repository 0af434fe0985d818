"""Each stage from 35,000 to a million entities, and a hub tied to a fifth of them."""

import shutil
import sys
import time
import tracemalloc

import numpy as np
import pandas as pd

from benchmarks.mobile import HOME
from benchmarks.runs import job_costs, run_workflow
from uptake._schema import Simulate
from uptake.network._connectedness import connectedness
from uptake.network._equivalence import equivalence_sums, largest_equivalence
from uptake.simulation._world import World
from uptake.store.files import read_json

SIZES = (35_000, 350_000, 1_000_000)
WEEKS = 26


def one_size(entities: int) -> pd.DataFrame:
    """From raw logs to one evaluation week and a forecast. Below a million, with every method but LEMNBA."""
    home, study = (
        HOME / f"scale-{entities}",
        {"name": "scale", "simulate": {"entities": entities, "periods": WEEKS}},
    )
    others = ["cm1", "ip", "nb", "lwnb", "knn", "svm", "hazard"] if entities < 10**6 else []
    config = {"methods": ["lemnb", *others], "studies": [study]}
    shutil.rmtree(home, ignore_errors=True)
    run_workflow(home, config, "results/scale/raw/interactions.csv")
    clock, _ = run_workflow(home, config, f"results/scale/weeks/{WEEKS}/auc.csv", "forecast")
    costs = job_costs(home / "results/scale").drop("simulate_logs")
    rows = read_json(home / "results/scale/data/summary.json")["tables"]["interactions"]["rows_read"]
    disk = sum(file.stat().st_size for file in home.rglob("*") if "raw" not in file.parts) / 1e9
    print(f"{entities:,} entities, {rows:,} calls: {clock / 60:.1f} minutes, {disk:.1f} GB of results")
    print(costs.round(1).to_string(), flush=True)
    shutil.rmtree(home)
    return costs[["seconds", "peak_mb"]]


def hub(entities: int) -> None:
    measured = []
    for share in (0, 0.2):
        world = World(Simulate(entities=entities, hub=share).model_dump(), 1)
        ties = world.weighted(np.ones(len(world.born), np.int32), WEEKS * 2)
        adopter = np.arange(entities) % 10 == 0  # the hub is one
        tracemalloc.start()
        began = time.process_time()
        equivalence_sums(ties, False, adopter)
        largest_equivalence(ties, False)
        connectedness(ties, adopter)
        measured.append((time.process_time() - began, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    slower, larger = np.divide(measured[1], measured[0])
    print(f"A hub among {entities:,}: {slower:.2f} times the time and {larger:.2f} times the memory")


def main() -> None:
    sizes = [int(size) for size in sys.argv[1:]] or SIZES
    hub(max(sizes))
    costs = {size: one_size(size) for size in sizes}
    if SIZES[0] in costs and SIZES[1] in costs:
        print(
            "Growth for ten times the entities",
            (costs[SIZES[1]] / costs[SIZES[0]]).round(1).to_string(),
            sep="\n",
        )


if __name__ == "__main__":
    main()
