"""A simulated catalogue of 200,000 entities, 10,000 items and 10 million adoptions, from raw logs to its forecast."""

import shutil

from benchmarks.runs import HOME, job_costs, run_workflow
from benchmarks.screening import kept_by_screening

_SIZE = {"like": "catalogue", "entities": 200_000, "items": 10_000, "adoptions": 10_000_000}


def main() -> None:
    home, config = HOME / "catalogue-scale", {"studies": [{"name": "scale", "simulate": _SIZE}]}
    shutil.rmtree(home, ignore_errors=True)
    run_workflow(home, config, "results/scale/raw/adoptions.csv")
    clock, _ = run_workflow(home, config, "results/scale/catalogue/ranking.parquet")
    print(f"The forecast takes {clock / 60:.1f} minutes", flush=True)
    print(job_costs(home / "results/scale").round(1).to_string(), flush=True)
    print(kept_by_screening(home / "results/scale"))
    shutil.rmtree(home)


if __name__ == "__main__":
    main()
