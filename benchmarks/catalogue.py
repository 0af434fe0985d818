"""The catalogue on the public studies: `python -m benchmarks.catalogue [backtests] [lists] [attributes]`.

The counts have a benchmark of their own.
"""

import shutil
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from benchmarks import peers
from benchmarks.runs import HOME, job_costs, run_workflow
from benchmarks.screening import kept_by_screening
from benchmarks.studies import real_study
from uptake.files.formats import read_table
from uptake.network.study import CleanTables

_LAUNCH_WEEKS, _NEW_ITEMS, _LIST = 4, 200, 10


def studies() -> Iterator[dict[str, Any]]:
    for study in yaml.safe_load(Path("configs/catalogues.yaml").read_text())["studies"]:
        yield real_study("catalogues", study["name"])


def run(kind: str, study: dict[str, Any], target: str) -> tuple[Path, float]:
    """From nothing. Returns the results and the seconds on the clock."""
    home, name = HOME / f"catalogue-{kind}-{study['name']}", study["name"]
    shutil.rmtree(home, ignore_errors=True)
    seconds, _ = run_workflow(home, {"studies": [study]}, f"results/{name}/catalogue/{target}")
    return home / "results" / name, seconds


def whole_study(study: dict[str, Any]) -> CleanTables:
    home, name = HOME / f"catalogue-backtest-{study['name']}", study["name"]
    run_workflow(home, {"studies": [study]}, f"results/{name}/data/summary.json")
    return CleanTables(home / "results" / name / "data")


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)


def _peer(folder: Path, rows: pd.DataFrame, name: str) -> tuple[pd.DataFrame, float]:
    return peers.backtest(CleanTables(folder / "data"), rows, name)


def backtests() -> None:
    tables, seconds = [], {}
    for study in studies():
        (folder, clock), name = run("backtest", study, "backtest.csv"), study["name"]
        every = read_table(folder / "catalogue/backtest.csv", "item").assign(study=name)
        rows = every.dropna(subset="auc")
        with ProcessPoolExecutor(2) as pool:
            asked = {peer: pool.submit(_peer, folder, rows, peer) for peer in peers.PEERS}
        found = {"Pooled": (rows, job_costs(folder)["seconds"][["build_pairs", "count_items", "backtest_items"]].sum())}
        found |= {peer: answer.result() for peer, answer in asked.items()}
        tables += [table for table, _ in found.values()]
        seconds[name] = {method: own for method, (_, own) in found.items()} | {"on the clock": clock}
    rows = pd.concat(tables)
    launches = rows[(rows["age"] <= _LAUNCH_WEEKS) & (rows["age"] < rows["week"])]  # none of the history
    print(f"{(rows['method'] == 'Pooled').sum():,} rows, {(launches['method'] == 'Pooled').sum()} of them launches")
    for measure in ("auc", "recall_1"):
        means = rows.pivot_table(measure, "method", "study", sort=False)
        show(measure, means.assign(mean=means.mean(axis=1), launches=launches.groupby("method")[measure].mean()))
    show("core-seconds", pd.DataFrame(seconds).round())


def lists() -> None:
    """Each study's last week is forecast in full, without `items`, from the weeks before."""
    found = {}
    for study in studies():
        whole, week = whole_study(study), study["periods"]
        folder, clock = run("lists", study | {"items": None, "periods": week - 1}, "next_items.parquet")
        new, entities = peers.Week(whole, week).new, whole.names(np.arange(whole.summary.entities))
        came = pd.DataFrame({"entity": entities[new.entity], "item": np.array(whole.item_names, object)[new.item]})
        ranking, next_items = (
            pd.read_parquet(folder / f"catalogue/{name}.parquet", filters=[("rank", "<=", _LIST)])
            for name in ("ranking", "next_items")
        )
        demand = read_table(folder / "catalogue/demand.csv", "item")
        found[study["name"]] = {
            "items": ranking["item"].nunique(),
            "minutes on two cores": clock / 60,
            "adopters": came["entity"].nunique(),
            "hit rate": next_items.merge(came)["entity"].nunique() / came["entity"].nunique(),
            **{f"hit rate of {peer}": rate for peer, rate in peers.hit_rates(whole, week, _LIST).items()},
            "expected / actual, in all": demand["expected"].sum() / came["item"].isin(demand["item"]).sum(),
            "in the items' top ten": ranking["probability"].sum() / len(ranking.merge(came)),
            "in the entities' top ten": next_items["probability"].sum() / len(next_items.merge(came)),
            **kept_by_screening(folder),
        }
    show("lists", pd.DataFrame(found))


def attributes() -> None:
    """On epinions, in the first week of items that are drawn from those launched in its last two."""
    (study,) = (own for own in studies() if own["name"] == "epinions")
    whole = whole_study(study)
    launched = np.array(whole.item_names, object)[(whole.launches >= whole.periods - 1) & np.isfinite(whole.launches)]
    study |= {"items": list(np.random.default_rng(1).choice(launched, _NEW_ITEMS, replace=False)), "backtest": 2}
    if "download" in study:
        tables = {name: str(whole.folder.parent.absolute() / f"raw/{name}.csv") for name in whole.summary.tables}
        study |= tables | {"download": None}
    found = {}
    for name, own in {"with item_profiles": study, "without": study | {"item_profiles": None}}.items():
        rows = read_table(run("attributes", own, "backtest.csv")[0] / "catalogue/backtest.csv", "item")
        found[name] = rows.query("age == 0").dropna(subset="auc")
    found["recency"] = peers.backtest(whole, found["without"], "recency")[0]
    show(
        f"{len(found['without'])} first weeks",
        pd.DataFrame({name: own[["auc", "recall_1"]].mean() for name, own in found.items()}),
    )


if __name__ == "__main__":
    for part in (backtests, lists, attributes):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
