"""Each feature through the command, plain Snakemake and Python, from nothing, on a small shop and on a large one.

The shops are simulated, with plans, a control group and a list to contact. The large one has ten times the customers of
the simulator's default.
"""

import shutil
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from benchmarks.figures import record
from benchmarks.runs import HOME, run_python, run_snakemake, run_uptake, run_workflow
from uptake.simulation.presets import SIMULATED_TABLES, START

_HOME = HOME.absolute() / "interfaces"
_CUSTOMERS = {"small": 500, "large": 20_000}
_WEEKS, _BACKTEST = 26, 4
_METHODS = ["pooled", "hazard", "lemnb"]
_MAILING = {"holdout": 0.1, "contacts": 20}
_READ = """
import pandas, uptake
*tables, plans = (pandas.read_csv(f"{{name}}.csv", dtype=str) for name in {names})
keys = dict(plans=plans, start={start!r}, backtest={backtest}, cores=2)
"""


class Feature(NamedTuple):
    command: list[str]
    target: str
    call: str


def _features(item: str) -> dict[str, Feature]:
    return {
        "backtest and report": Feature(["run"], "all", f"evaluate(*tables, item={item!r}, methods={_METHODS}, **keys)"),
        "forecast": Feature(["forecast"], "forecast", f"forecast(*tables, item={item!r}, **{_MAILING}, **keys)"),
        "catalogue": Feature(["catalogue"], "catalogue", f"catalogue(*tables, **{_MAILING}, **keys)"),
        "model": Feature(["run", "model"], "model", "fit(*tables, **keys)"),
    }


def _write_plans(folder: Path, items: pd.Index) -> None:
    weeks = pd.date_range(START, periods=_WEEKS + 4, freq="7D")
    plans = pd.MultiIndex.from_product([items, weeks], names=["item", "time"]).to_frame(index=False)
    plans["flyer"] = (np.random.default_rng(0).random(len(plans)) < 0.1).astype(int)
    plans.to_csv(folder / "plans.csv", index=False)


def _shop(size: str) -> tuple[Path, str]:
    """A folder with the shop's files and its config, and the item with the most buyers."""
    simulated = {"name": "shop", "simulate": {"like": "catalogue", "entities": _CUSTOMERS[size], "periods": _WEEKS}}
    run_workflow(_HOME / "simulated", {"seed": 7, "studies": [simulated]}, "results/shop/raw/adoptions.csv")
    folder = shutil.copytree(_HOME / "simulated/results/shop/raw", _HOME / size)
    items = pd.read_csv(folder / "adoptions.csv", dtype=str)["item"].value_counts().index
    _write_plans(folder, items)
    study: dict[str, Any] = {"name": "shop", "item": items[0], "start": START, "backtest": _BACKTEST}
    study |= {name: f"{name}.csv" for name in (*SIMULATED_TABLES, "plans")}
    (folder / "config.yaml").write_text(yaml.safe_dump({"methods": _METHODS, "forecast": _MAILING, "studies": [study]}))
    return folder, items[0]


def _seconds(size: str) -> dict[tuple[str, str], float]:
    folder, item = _shop(size)
    read = _READ.format(names=(*SIMULATED_TABLES, "plans"), start=START, backtest=_BACKTEST)
    seconds = {("check", "command"): run_uptake(folder, "check").seconds}
    for name, (command, target, call) in _features(item).items():
        shutil.rmtree(folder / "results", ignore_errors=True)
        seconds[name, "command"] = run_uptake(folder, *command, "--cores", "2").seconds
        shutil.rmtree(folder / "results")
        seconds[name, "Snakemake"] = run_snakemake(folder, target, "--cores", "2").seconds
        seconds[name, "Python"] = run_python(folder, f"{read}uptake.{call}").seconds
    return seconds


def main() -> None:
    shutil.rmtree(_HOME, ignore_errors=True)
    rows: dict[str, dict[str, float]] = {}
    for size in sys.argv[1:] or _CUSTOMERS:
        for (feature, interface), seconds in _seconds(size).items():
            rows.setdefault(feature, {})[f"{size}, {interface}"] = seconds
    table = pd.DataFrame(rows).T.rename_axis("seconds")
    record("interfaces", table[list(rows["forecast"])], "{:.1f}")
    shutil.rmtree(_HOME)


if __name__ == "__main__":
    main()
