"""What each kind of data adds to the AUC, on the two real studies whose ties have dates."""

import shutil

import pandas as pd

from benchmarks.figures import record
from benchmarks.runs import HOME, job_costs, run_workflow
from benchmarks.studies import real_study

RUNS = (("bitcoin", "Hazard"), ("travel", "Hazard"), ("travel", "Pooled"))


def gains(name: str, label: str) -> dict[str, str]:
    home = HOME / f"drivers-{name}-{label.lower()}"
    shutil.rmtree(home, ignore_errors=True)  # so that the logs are of this run alone
    config = {"forecast": {"method": label.lower()}, "studies": [real_study("public", name)]}
    run_workflow(home, config, f"results/{name}/tables/drivers.csv")
    drivers = pd.read_csv(home / f"results/{name}/tables/drivers.csv")
    refits = job_costs(home / f"results/{name}").loc["refit_without_groups"]
    return {
        **{
            row.group.replace("_", " "): f"{row.gain:.3f} ({row.low:.3f} to {row.high:.3f})"
            for row in drivers.itertuples()
        },
        "AUC with all data": f"{drivers['auc'][0]:.3f}",
        "weeks": str(drivers["weeks"][0]),
        "core-seconds per week refitted": f"{refits['seconds'] / drivers['weeks'][0]:.1f}",
    }


if __name__ == "__main__":
    table = pd.DataFrame({f"{name}, {label}": gains(name, label) for name, label in RUNS})
    record("drivers", table.rename_axis("gain, with its interval"))
