"""What `uptake catalogue` costs on real data, beside the last release.

`python -m benchmarks.catalogue_cost [beauty] [retail]`. Every week is backtested, as it is by default.
"""

import shutil
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.figures import record
from benchmarks.runs import HOME, RELEASED, job_costs, released_code, run_workflow
from benchmarks.studies import real_study

_KEYS = ("name", "adoptions", "start", "period", "periods")  # which the release knows too
_HOME = HOME / "catalogue-cost"
ROUNDS = 3  # a machine's speed drifts, so that a single round's ratio is rough


def shop(name: str) -> dict[str, Any]:
    return {key: value for key, value in real_study("shops", name).items() if key in _KEYS}


class Round(NamedTuple):
    """One run of the present code, and one of the release."""

    seconds: float
    core_seconds: float
    released_seconds: float
    released_core_seconds: float
    peak_mb: float


def beside_the_release(home: Path, config: dict[str, Any], target: str) -> Round:
    """The run of the present code stays in `home`."""
    new = run_workflow(home, config, target)
    costs = job_costs(home / "results" / config["studies"][0]["name"])
    print(f"{new[0]:.0f} s on the clock", costs.round(1).to_string(), sep="\n", flush=True)
    old = run_workflow(home / RELEASED, config, target, code=released_code())
    shutil.rmtree(home / RELEASED)
    return Round(*new, *old, costs["peak_mb"].max())


def row_of(rounds: list[Round]) -> dict[str, str]:
    mean = Round(*np.mean(rounds, axis=0))
    return {
        "on the clock": f"{mean.seconds:,.0f} s",
        f"that of {RELEASED}": f"{mean.released_seconds:,.0f} s",
        "ratio": f"{mean.seconds / mean.released_seconds:.2f}",
        "ratio in core-seconds": f"{mean.core_seconds / mean.released_core_seconds:.2f}",
        "largest job": f"{max(each.peak_mb for each in rounds):,.0f} MB",
    }


def _in_turns(study: dict[str, Any]) -> dict[str, str]:
    rounds, home = [], _HOME / study["name"]
    for _ in range(ROUNDS):
        shutil.rmtree(home, ignore_errors=True)
        rounds.append(beside_the_release(home, {"studies": [study]}, "catalogue"))
    ratios = (f"{each.seconds / each.released_seconds:.2f}" for each in rounds)
    return row_of(rounds) | {"each round's ratio": ", ".join(ratios)}


def main() -> None:
    rows = {name: _in_turns(shop(name)) for name in sys.argv[1:] or ["beauty", "retail"]}
    record("catalogue-cost", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
