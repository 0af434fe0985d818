"""Who adopts an item, against the peers: `python -m benchmarks.catalogue [STUDY...]`.

Only entities with a record before the week are ranked. The study `new-items` is epinions' launches, with and without
their attributes.
"""

import argparse
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import peers
from benchmarks.catalogue_items import LEAST_ADOPTERS
from benchmarks.figures import record
from benchmarks.kept import BENCHMARKS, kept, uptake_code
from benchmarks.outcomes import Week
from benchmarks.results import clean_tables, results_of
from benchmarks.studies import real_study
from uptake.forecasting.catalogue.backtest import ranking_qualities
from uptake.forecasting.catalogue.scoring import past_scorer
from uptake.network.study import STUDY, CleanTables
from uptake.network.weeks import evaluation_weeks

CATALOGUES = ("lastfm", "twitter", "bitcoin", "travel", "epinions")
SHOPS = ("retail", "tafeng", "beauty")
_SHOP_WEEKS, _SHOP_ITEMS, _NEW_ITEMS = 4, 40, 200
_LAUNCH_WEEKS = 4  # after an item's first
Rows = dict[int, list[int]]  # the items that are scored, by week


def _scored(study: CleanTables, items: np.ndarray, weeks: range) -> Rows:
    """In each week, those of the items that someone with a record adopted, and someone else did not."""
    rows = {}
    for number in weeks:
        week = Week(study, number)
        earlier, new = (np.bincount(each.item, minlength=len(study.item_names)) for each in (week.past, week.new))
        rows[number] = [item for item in items.tolist() if 0 < new[item] < week.entities - earlier[item]]
    return {number: items for number, items in rows.items() if items}


def rows_of(keys: dict[str, Any], study: CleanTables) -> Rows:
    """A catalogue's `items` in every week. Of a shop, the last weeks of items that had enough adopters before them."""
    if keys.get("items"):
        weeks = evaluation_weeks(study.periods, keys.get("backtest"))
        return _scored(study, np.sort(study.item_numbers(keys["items"])), weeks)
    weeks = evaluation_weeks(study.periods, _SHOP_WEEKS)
    recent = np.bincount(study.adoptions(weeks[0] - _SHOP_WEEKS, weeks[0] - 1).item)
    items = np.random.default_rng(0).choice(np.flatnonzero(recent >= LEAST_ADOPTERS), _SHOP_ITEMS, replace=False)
    return _scored(study, np.sort(items), weeks)


def _first_weeks(keys: dict[str, Any], study: CleanTables) -> Rows:
    """Of items that are drawn from those launched in the last two weeks."""
    launched = np.flatnonzero((study.launches >= study.periods - 1) & np.isfinite(study.launches))
    items = np.sort(np.random.default_rng(1).choice(launched, _NEW_ITEMS, replace=False))
    rows = _scored(study, items, evaluation_weeks(study.periods, 2))
    return {week: [item for item in items if study.launches[item] == week] for week, items in rows.items()}


Choice = Callable[[dict[str, Any], CleanTables], Rows]


def pooled_rows(keys: dict[str, Any], choose: Choice = rows_of) -> Iterator[dict[str, Any]]:
    """The AUCs of catalogue/backtest.csv, without the time that its counts take."""
    results = results_of(keys)
    study = results.get(STUDY)
    for week, items in choose(keys, study).items():
        scorer, new = past_scorer(results, week - 1), Week(study, week).new
        for item in items:
            ((auc, recall),) = ranking_qualities(scorer, np.array([item]), new)
            is_launch = study.launches[item] >= max(week - _LAUNCH_WEEKS, 1)
            yield {"item": item, "week": week, "method": "Pooled", "auc": auc, "recall_1": recall, "launch": is_launch}


def _kept_pooled(kind: str, keys: dict[str, Any], choose: Choice) -> pd.DataFrame:
    code = [BENCHMARKS / "outcomes.py", BENCHMARKS / "catalogue.py", *uptake_code()]
    return kept(kind, keys, code, lambda: pd.DataFrame(pooled_rows(keys, choose)))


def kept_peers(keys: dict[str, Any], choose: Choice = rows_of) -> pd.DataFrame:
    study = clean_tables(keys)
    rows, code = choose(keys, study), [BENCHMARKS / "outcomes.py", BENCHMARKS / "peers.py"]
    return kept("auc-peers", keys | {"rows": rows}, code, lambda: pd.DataFrame(peers.backtest(study, rows)))


def keys_of(name: str) -> dict[str, Any]:
    return real_study("shops" if name in SHOPS else "catalogues", name)


def _all_methods(name: str) -> pd.DataFrame:
    pooled = _kept_pooled("auc", keys_of(name), rows_of)
    others = kept_peers(keys_of(name)).merge(pooled[["item", "week", "launch"]], validate="m:1")
    return pd.concat([pooled, others]).assign(study=name)


def summary(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Methods by studies. A group's mean is that of its studies, and the launches are the catalogues' rows together."""
    means = rows.pivot_table(measure, "method", "study", sort=False).rename_axis(index=None, columns=None)
    catalogues, shops = means.filter(CATALOGUES), means.filter(SHOPS)
    launches = rows[rows["launch"] & rows["study"].isin(CATALOGUES)].groupby("method")[measure].mean()
    columns = [catalogues.assign(mean=catalogues.mean(axis=1)), launches.rename("launches, pooled rows"), shops]
    return pd.concat(columns, axis=1).loc[means.index]


def _row_counts(rows: pd.DataFrame) -> pd.DataFrame:
    by_study = rows[rows["method"] == "Pooled"].groupby("study", sort=False)["launch"]
    return pd.DataFrame({"rows": by_study.size(), "of those, launches": by_study.sum()}).T


def new_items() -> pd.DataFrame:
    keys = keys_of("epinions")
    found = {
        "Pooled with `item_profiles`": _kept_pooled("new-items", keys, _first_weeks),
        "Pooled without": _kept_pooled("new-items-bare", keys | {"item_profiles": None}, _first_weeks),
        "recent activity": kept_peers(keys, _first_weeks).query("method == 'recent activity'"),
    }
    cells = {
        name: {
            "first weeks": len(rows),
            "AUC": rows["auc"].mean(),
            "adopters in the top 1%": f"{rows['recall_1'].mean():.0%}",
        }
        for name, rows in found.items()
    }
    return pd.DataFrame(cells)


def main() -> None:
    parser, every = argparse.ArgumentParser(description=__doc__), [*CATALOGUES, *SHOPS, "new-items"]
    parser.add_argument("studies", nargs="*", default=every, help=", ".join(every))
    names = parser.parse_args().studies
    if studies := [_all_methods(name) for name in names if name != "new-items"]:
        rows = pd.concat(studies, ignore_index=True)
        record("catalogue-rows", _row_counts(rows))
        record("catalogue-auc", summary(rows, "auc").rename_axis("AUC"))
        record("catalogue-top", summary(rows, "recall_1").rename_axis("adopters in the top 1%"), "{:.0%}")
    if "new-items" in names:
        record("catalogue-new-items", new_items())


if __name__ == "__main__":
    main()
