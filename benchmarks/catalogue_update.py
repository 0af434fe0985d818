"""What one more week costs retail's catalogue, beside a run from nothing: `python -m benchmarks.catalogue_update`."""

import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.figures import record
from benchmarks.runs import HOME, run_workflow
from benchmarks.studies import real_study

_HOME = HOME / "catalogue-update"
_ROUNDS = 3  # a machine's speed drifts, so that a single round's share is rough


def _seconds(home: Path, study: dict[str, Any], periods: int) -> float:
    """Of a run on the sales of so many weeks, which are exported whole."""
    home.mkdir(parents=True, exist_ok=True)
    sales = pd.read_csv(study["adoptions"], dtype=str)
    ends = pd.Timestamp(study["start"]) + pd.Timedelta(weeks=periods)
    sales[pd.to_datetime(sales["time"]) < ends].to_csv(home / "sales.csv", index=False)
    return run_workflow(home, {"studies": [study | {"adoptions": "sales.csv", "periods": periods}]}, "catalogue")[0]


def _round(study: dict[str, Any], earlier: Path) -> tuple[float, float]:
    """The seconds of an update of that earlier run, and of a run from nothing."""
    updated, anew = shutil.copytree(earlier, _HOME / "updated"), _HOME / "anew"
    seconds = _seconds(updated, study, study["periods"]), _seconds(anew, study, study["periods"])
    for name in ("ranking", "next_items"):
        file = f"results/{study['name']}/catalogue/{name}.parquet"
        if not pd.read_parquet(updated / file).equals(pd.read_parquet(anew / file)):
            sys.exit(f"{file} differs from that of a run from nothing")
    shutil.rmtree(updated)
    shutil.rmtree(anew)
    return seconds


def main() -> None:
    shutil.rmtree(_HOME, ignore_errors=True)
    study = {key: value for key, value in real_study("shops", "retail").items() if key != "backtest"}
    earlier = _HOME / "earlier"
    _seconds(earlier, study, study["periods"] - 1)
    updates, from_nothing = np.transpose([_round(study, earlier) for _ in range(_ROUNDS)])
    row = {
        "update": f"{updates.mean():.0f} s",
        "from nothing": f"{from_nothing.mean():.0f} s",
        "share": f"{updates.mean() / from_nothing.mean():.2f}",
        "each round's share": ", ".join(f"{share:.2f}" for share in updates / from_nothing),
    }
    record("catalogue-update", pd.DataFrame({f"retail, week {study['periods']}": row}).T)


if __name__ == "__main__":
    main()
