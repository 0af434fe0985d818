"""Each stage from 35,000 to a million entities, a hub tied to a fifth of them, and four times the weeks."""

import shutil
import sys
import time
import tracemalloc

import numpy as np
import pandas as pd

from benchmarks.runs import HOME, gigabytes, job_costs, run_workflow
from uptake.config.schema import Simulate
from uptake.files.plain import read_json
from uptake.network.equivalence import connectedness, equivalence_sums, largest_equivalence
from uptake.simulation.world import World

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
    disk = gigabytes(file for file in home.rglob("*") if "raw" not in file.parts)
    print(f"{entities:,} entities, {rows:,} calls: {clock / 60:.1f} minutes, {disk:.1f} GB of results")
    print(costs.round(1).to_string(), flush=True)
    shutil.rmtree(home)
    return costs[["seconds", "peak_mb"]]


def four_times_the_weeks() -> None:
    """The stages that run for every week up to the last: snapshots, distances, features and that week's sets."""
    seconds = []
    for weeks in (WEEKS, 4 * WEEKS):
        home, study = HOME / f"weeks-{weeks}", {"name": "long", "simulate": {"periods": weeks}}
        shutil.rmtree(home, ignore_errors=True)
        run_workflow(home, {"studies": [study]}, f"results/long/weeks/{weeks}/predictions/hazard.parquet")
        costs = job_costs(home / "results/long")["seconds"]
        seconds.append(costs[["take_snapshot", "sum_distances", "build_features", "build_sets"]].sum())
        shutil.rmtree(home)
    print(
        f"The network stages take {seconds[0]:.0f} core-seconds for {WEEKS} weeks and {seconds[1]:.0f} for "
        f"{4 * WEEKS}: {seconds[1] / seconds[0]:.1f} times (at most 5)",
        flush=True,
    )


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
    four_times_the_weeks()
    costs = {size: one_size(size) for size in sizes}
    if SIZES[0] in costs and SIZES[1] in costs:
        print(
            "Growth for ten times the entities",
            (costs[SIZES[1]] / costs[SIZES[0]]).round(1).to_string(),
            sep="\n",
        )


if __name__ == "__main__":
    main()
