"""Each stage from 35,000 to a million entities, a hub tied to a fifth of them, and four times the weeks."""

import shutil
import sys
import time
import tracemalloc

import numpy as np
import pandas as pd

from benchmarks.figures import record
from benchmarks.runs import HOME, gigabytes, job_costs, run_workflow
from uptake.config.schema import Simulate
from uptake.files.plain import read_json
from uptake.network.equivalence import connectedness, equivalence_sums, largest_equivalence
from uptake.simulation.world import World

SIZES = (35_000, 350_000, 1_000_000)
WEEKS = 26
_ENDS = "35000 1000000"  # the arguments that leave out the size between, and still make the manual's tables
# Each row of the table, with a pattern for the names of its rules.
_STAGES = {
    "ingest": "ingest_logs|publish_data",
    "snapshots": "take_snapshot",
    "distances": "sum_distances",
    "features": "build_features",
    "training set": "build_sets",
    "LEMNB, and below a million also CM1, IP, NB, LWNB, k-NN, SVM and Hazard": "predict_week|score_week",
    "the forecast's calibration and backtest": "rank_past_weeks|_horizon",
    "drivers": "refit_without_groups|tabulate_drivers",
    "forecast": "count_adopters|forecast_week|score_forecasts",
}


def one_size(entities: int) -> dict[str, str]:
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
    print(costs.round(1).to_string(), flush=True)
    shutil.rmtree(home)
    column = {"calls": f"{rows / 1e6:.3g} million"}
    for stage, rules in _STAGES.items():
        jobs = costs.filter(regex=rules, axis="index")
        column[stage] = f"{jobs['seconds'].sum():,.1f} s, {jobs['peak_mb'].max():,.0f}"
    return column | {"on the clock": f"{clock / 60:.1f} minutes", "results on disk, besides `raw/`": f"{disk:.1f} GB"}


def four_times_the_weeks() -> dict[str, float]:
    """The stages that run for every week up to the last: snapshots, distances, features and that week's sets."""
    seconds = []
    for weeks in (WEEKS, 4 * WEEKS):
        home, study = HOME / f"weeks-{weeks}", {"name": "long", "simulate": {"periods": weeks}}
        shutil.rmtree(home, ignore_errors=True)
        run_workflow(home, {"studies": [study]}, f"results/long/weeks/{weeks}/predictions/hazard.parquet")
        costs = job_costs(home / "results/long")["seconds"]
        seconds.append(costs[["take_snapshot", "sum_distances", "build_features", "build_sets"]].sum())
        shutil.rmtree(home)
    return {"times the time": seconds[1] / seconds[0]}


def hub(entities: int) -> dict[str, float]:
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
    return {"times the time": slower, "times the memory": larger}


def main() -> None:
    sizes = [int(size) for size in sys.argv[1:]] or SIZES
    growth = {
        f"equivalence and connectedness, with a hub tied to a fifth of {max(sizes):,} entities": hub(max(sizes)),
        f"the network stages on mobile, with {4 * WEEKS} weeks in place of {WEEKS}": four_times_the_weeks(),
    }
    record("scale-growth", pd.DataFrame(growth).T.rename_axis("change"), "{:.1f}", _ENDS)
    costs = pd.DataFrame({f"{size:,} entities": one_size(size) for size in sizes})
    record("scale", costs.rename_axis("stage"), arguments=_ENDS)


if __name__ == "__main__":
    main()
