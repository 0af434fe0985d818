"""Runs from nothing: two beside the last release, and the whole default. Name runs as arguments to make only those."""

import shutil
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.figures import record
from benchmarks.mobile import NINE, STUDY
from benchmarks.runs import HOME, RELEASED, gigabytes, job_costs, released_code, run_workflow
from benchmarks.studies import real_study

_COMPARED = {"lastfm": "lastfm with Hazard, LEMNB, NB, Degree and CM1", "nine": "mobile with the paper's nine methods"}


def _config(name: str) -> dict[str, Any]:
    if name == "lastfm":
        keys = real_study("catalogues", name)
        study = {key: value for key, value in keys.items() if key not in ("items", "at_risk_from")}
        return {"methods": ["hazard", "lemnb", "nb", "degree", "cm1"], "studies": [study]}
    return {"methods": NINE, "studies": [STUDY]} if name == "nine" else {"seed": 1}


def _from_nothing(home: Path, name: str, code: Path = Path()) -> tuple[float, float]:
    shutil.rmtree(home, ignore_errors=True)
    return run_workflow(home, _config(name), code=code)


def _costs(name: str) -> pd.DataFrame:
    costs = pd.concat({data.parent.name: job_costs(data.parent) for data in HOME.glob(f"{name}/results/*/data")})
    print(costs.round(1).to_string(), flush=True)
    return costs


def whole_default() -> None:
    clock, total = _from_nothing(HOME / "default", "default")
    costs, results = _costs("default"), HOME / "default/results"
    weeks = len(list(results.glob("*/weeks/*")))
    start_up, scheduling = costs["start_up"].sum() / weeks, (total - costs["seconds"].sum()) / weeks
    measured = {
        "on the clock": f"{clock / 60:.1f} minutes",
        "its largest job": f"{costs['peak_mb'].max():,.0f} MB",
        "its results on disk": f"{gigabytes(results.rglob('*')):.1f} GB",
        "its start-up and scheduling per evaluation week": f"{start_up:.1f} + {scheduling:.1f} core-seconds",
    }
    table = pd.DataFrame({"measured": measured}).rename_axis("the whole replication")
    record("speed-default", table, arguments="default")


def beside_the_release(name: str) -> dict[str, str]:
    clock, total = _from_nothing(HOME / name, name)
    _costs(name)
    clock_before, total_before = _from_nothing(HOME / f"{name}-released", name, released_code())
    ours, theirs = (
        pd.read_csv(next(HOME.glob(f"{each}/results/*/tables/auc.csv"))) for each in (name, f"{name}-released")
    )
    print(f"{name}: the AUCs differ from those of {RELEASED} by at most {(ours - theirs).abs().max().max():.1g}")
    return {
        "on the clock": f"{clock:.0f} s",
        f"that of {RELEASED}": f"{clock_before:.0f} s",
        "ratio": f"{clock / clock_before:.2f}",
        "ratio in core-seconds": f"{total / total_before:.2f}",
    }


def main() -> None:
    names = sys.argv[1:] or [*_COMPARED, "default"]
    if rows := {row: beside_the_release(name) for name, row in _COMPARED.items() if name in names}:
        record("speed-release", pd.DataFrame(rows).T, arguments=" ".join(_COMPARED))
    if "default" in names:
        whole_default()


if __name__ == "__main__":
    main()
