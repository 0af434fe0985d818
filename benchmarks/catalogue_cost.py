"""What `uptake catalogue` costs on real data: beside the last release, and when one week is added.

`python -m benchmarks.catalogue_cost [beauty] [retail]`. Every week is backtested, as it is by default.
"""

import shutil
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.figures import record
from benchmarks.runs import HOME, RELEASED, job_costs, released_code, run_workflow
from benchmarks.studies import real_study

_KEYS = ("name", "adoptions", "start", "period", "periods")  # which the release knows too
_HOME = HOME / "catalogue-cost"


def beside_the_release(home: Path, config: dict[str, Any], target: str) -> dict[str, str]:
    """A row of a table. The run of the present code stays in `home`."""
    new, new_cores = run_workflow(home, config, target)
    costs = job_costs(home / "results" / config["studies"][0]["name"])
    print(f"{new:.0f} s on the clock", costs.round(1).to_string(), sep="\n", flush=True)
    old, old_cores = run_workflow(home / RELEASED, config, target, code=released_code())
    shutil.rmtree(home / RELEASED)
    return {
        "on the clock": f"{new:,.0f} s",
        f"that of {RELEASED}": f"{old:,.0f} s",
        "ratio": f"{new / old:.2f}",
        "ratio in core-seconds": f"{new_cores / old_cores:.2f}",
        "largest job": f"{costs['peak_mb'].max():,.0f} MB",
    }


def _one_more_week(study: dict[str, Any]) -> dict[str, str]:
    """The sales are exported again whole, with the last week."""
    home, sales = _HOME / "update", pd.read_csv(study["adoptions"], dtype=str)
    home.mkdir(parents=True)
    seconds = []
    for periods in (study["periods"] - 1, study["periods"]):
        ends = pd.Timestamp(study["start"]) + pd.Timedelta(weeks=periods)
        sales[pd.to_datetime(sales["time"]) < ends].to_csv(home / "sales.csv", index=False)
        config = {"studies": [study | {"adoptions": "sales.csv", "periods": periods}]}
        seconds.append(run_workflow(home, config, "catalogue")[0])
    for name in ("ranking", "next_items"):
        file = f"results/{study['name']}/catalogue/{name}.parquet"
        if not pd.read_parquet(home / file).equals(pd.read_parquet(_HOME / study["name"] / file)):
            sys.exit(f"{file} differs from that of a run from nothing")
    before, update = seconds
    return {
        "update": f"{update:.0f} s",
        "from nothing, a week earlier": f"{before:.0f} s",
        "share": f"{update / before:.2f}",
    }


def main() -> None:
    shutil.rmtree(_HOME, ignore_errors=True)
    names = sys.argv[1:] or ["beauty", "retail"]
    studies = {name: {key: value for key, value in real_study("shops", name).items() if key in _KEYS} for name in names}
    rows = {
        name: beside_the_release(_HOME / name, {"studies": [study]}, "catalogue") for name, study in studies.items()
    }
    record("catalogue-cost", pd.DataFrame(rows).T)
    if "retail" in studies:
        record("catalogue-update", pd.DataFrame({"retail, week 52": _one_more_week(studies["retail"])}).T)


if __name__ == "__main__":
    main()
