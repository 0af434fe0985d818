"""A simulated catalogue of 200,000 entities, 10,000 items and 10 million adoptions, from raw logs to its forecast."""

import shutil

import pandas as pd

from benchmarks.figures import record
from benchmarks.runs import HOME, job_costs, run_workflow
from benchmarks.screening import kept_by_screening

_SIZE = {"like": "catalogue", "entities": 200_000, "items": 10_000, "adoptions": 10_000_000}


def main() -> None:
    home, config = HOME / "catalogue-scale", {"studies": [{"name": "scale", "simulate": _SIZE}]}
    shutil.rmtree(home, ignore_errors=True)
    # The logs are simulated before the clock starts.
    run_workflow(home, config, "results/scale/raw/adoptions.csv")
    cost = run_workflow(home, config, "results/scale/catalogue/ranking.parquet")
    peak = job_costs(home / "results/scale").drop("simulate_catalogue")["peak_mb"].max()
    row = {"on the clock": f"{cost.seconds:,.0f} s", "largest job": f"{peak:,.0f} MB"}
    row |= {name: f"{share:.1%}" for name, share in kept_by_screening(home / "results/scale").items()}
    record("catalogue-scale", pd.Series(row).to_frame("measured"))
    shutil.rmtree(home)


if __name__ == "__main__":
    main()
