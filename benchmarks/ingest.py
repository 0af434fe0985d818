"""What reading the logs costs, beside the last release in the same run, and its memory on 211 million calls."""

import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.figures import record
from benchmarks.mobile import NINE
from benchmarks.runs import HOME, RELEASED, gigabytes, job_costs, released_code, run_workflow
from benchmarks.updates import export, mobile_files

_ROUNDS = 3
_HOME = HOME / "ingest"


def _ingest(study: dict[str, Any], code: Path = Path()) -> pd.Series:
    """The costs of the job, from nothing."""
    shutil.rmtree(_HOME / "results", ignore_errors=True)
    run_workflow(_HOME, {"studies": [study]}, f"results/{study['name']}/data/summary.json", code=code)
    return job_costs(_HOME / "results" / study["name"]).loc["ingest_logs"]


def _row(ours: float, theirs: float, unit: str) -> dict[str, str]:
    return {"uptake": f"{ours:.1f} {unit}", RELEASED: f"{theirs:.1f} {unit}", "ratio": f"{ours / theirs:.2f}"}


def _from_nothing(study: dict[str, Any]) -> dict[str, str]:
    codes = Path(), released_code()
    rounds = [[_ingest(study, code)["seconds"] for code in codes] for _ in range(_ROUNDS)]
    ours, theirs = np.median(rounds, axis=0)
    return _row(ours, theirs, "core-s")


def _with_wide_profiles(columns: int) -> dict[str, Any]:
    """A shop of 5,000 customers, half of whose attributes are numbers."""
    rng, entities, folder = np.random.default_rng(0), 5000, _HOME.absolute() / f"wide-{columns}"
    folder.mkdir(parents=True, exist_ok=True)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(12 * 168, size=2 * entities), "h")
    sales = {"entity": rng.integers(entities, size=len(times)), "item": rng.choice(list("abcdef"), len(times))}
    pd.DataFrame(sales | {"time": times}).to_csv(folder / "adoptions.csv", index=False)
    attributes = {
        f"x{i}": rng.normal(size=entities).round(2) if i % 2 else rng.choice(list("pqrs"), entities)
        for i in range(columns)
    }
    pd.DataFrame({"entity": np.arange(entities)} | attributes).to_csv(folder / "profiles.csv", index=False)
    return {"name": "wide", "item": "a"} | {name: str(folder / f"{name}.csv") for name in ("adoptions", "profiles")}


def _update(study: dict[str, Any], code: Path) -> float:
    """Seconds on the clock for all of a run, after week 52 is appended."""
    home, targets = _HOME / "update", ["results/mobile/tables/auc.csv", "forecast"]
    shutil.rmtree(home, ignore_errors=True)
    for week, append in ((51, False), (52, True)):
        config = {"methods": NINE, "studies": [export(study, home, week, append)]}
        clock, _ = run_workflow(home, config, *targets, code=code)
    return clock


def costs() -> None:
    mobile = mobile_files()
    rows = {"14.7 million calls, with 1.8 million rows of activity": _from_nothing(mobile)}
    rows |= {f"{columns} profile columns": _from_nothing(_with_wide_profiles(columns)) for columns in (50, 500)}
    updates = _update(mobile, Path()), _update(mobile, released_code())
    rows["the whole run for one more week of those calls"] = _row(*updates, "s")
    record("ingest", pd.DataFrame(rows).T, arguments="costs")


def million() -> None:
    job = _ingest(mobile_files(1_000_000, 26))
    measured = {"core-seconds": f"{job['seconds']:,.0f}", "peak MB": f"{job['peak_mb']:,.0f}"}
    measured["loaded rows on disk"] = f"{gigabytes((_HOME / 'results/mobile/cache/loaded').iterdir()):.1f} GB"
    record("ingest-million", pd.DataFrame({"211 million calls": measured}).T, arguments="million")


if __name__ == "__main__":
    for measure in (costs, million):
        if measure.__name__ in (sys.argv[1:] or [measure.__name__]):
            measure()
    shutil.rmtree(_HOME)
