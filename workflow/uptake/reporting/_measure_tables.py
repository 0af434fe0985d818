"""The tables beside AUC: a marketer's measures, the demand backtest, chosen settings and gaps."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from uptake.evaluation._measures import GAIN_SHARES, TOP_SHARES
from uptake.evaluation._statistics import count_interval
from uptake.models._level import Level
from uptake.models._ranks import auc
from uptake.network._risk import weekly_outcomes
from uptake.reporting._auc_tables import weekly_scores
from uptake.reporting._typesetting import save_csv
from uptake.store.files import read_json
from uptake.store.folder import Folder
from uptake.store.parquet import read_by_week

_RANKING = [
    "auc",
    "average_precision",
    *(f"{kind}_{share}" for kind in ("lift", "recall") for share in TOP_SHARES),
]
_COLUMNS = {
    "measures": [
        "week",
        "method",
        *_RANKING,
        "brier",
        "expected",
        "calibrated_brier",
        "calibrated_expected",
        "actual",
    ],
    "demand": ["week", "method", "expected", "low", "high", "actual", "last_week"],
    "settings": ["week", "method", "setting", "value"],
    "gaps": ["week", "method", "reason"],
    "gain": ["method", "share", "recall"],
    "calibration": ["method", "probabilities", "entities", "expected", "actual"],
}


def _adoption(folder: Folder, scores: list[dict[str, Any]]) -> pd.DataFrame:
    """The data of Figures 6 and 7, and for a simulated study the AUC of the true probabilities."""
    account = read_json(folder.account)
    weeks = pd.RangeIndex(1, account["periods"] + 1, name="week")
    counts = [(len(each), each.sum()) for each in weekly_outcomes(folder, weeks)]
    table = pd.DataFrame(counts, weeks, ["at_risk", "adopters"])
    table["rate"] = table["adopters"] / table["at_risk"]
    for name in ("adopters_without_new_neighbours", "others_without_new_neighbours"):
        table[name] = pd.Series({week["week"]: week[name] for week in scores}, dtype=float)
    if account["simulated"]:
        judged = {week["week"] for week in scores if not week["reason"]}
        truth = read_by_week(folder.raw("truth.parquet"), account["periods"], names=["week", "probability", "adopted"])
        table["best_possible_auc"] = pd.Series({w: auc(p, y == 1) for w, (p, y) in truth if w in judged}, dtype=float)
    return table.reset_index()


def measure_tables(folder: Folder, labels: Mapping[str, str]) -> dict[str, pd.DataFrame]:
    scores = weekly_scores(folder)
    adoption = _adoption(folder, scores)
    calibrated = read_json(folder.calibrated("measures.json"))
    rows: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
    for method, label in labels.items():
        for week, adjusted in zip(scores, calibrated, strict=True):
            own, key, actual = week["methods"][method], (week["week"], label), week["adopters"]
            values = [own.get(name, np.nan) for name in (*_RANKING, "brier", "expected")]
            values += [adjusted.get(method, {}).get(name, np.nan) for name in ("brier", "expected")]
            rows["measures"].append((*key, *values, actual))
            rows["settings"] += [(*key, *setting) for setting in own["chosen"].items()]
            if reason := own["reason"] or week["reason"]:
                rows["gaps"].append((*key, reason))
            if method in adjusted:
                level = Level(adjusted[method]["expected"], adjusted[method]["shock"])
                before = adoption["adopters"].iloc[week["week"] - 2]
                rows["demand"].append((*key, level.expected, *count_interval(level, week["at_risk"]), actual, before))
        raw = [week["methods"][method] for week in scores]
        if gains := [own["gain"] for own in raw if "gain" in own]:
            rows["gain"] += [(label, *point) for point in zip(GAIN_SHARES, np.mean(gains, axis=0), strict=True)]
        for kind, results in (("raw", raw), ("calibrated", [week.get(method, {}) for week in calibrated])):
            if bands := [own["bands"] for own in results if "bands" in own]:
                rows["calibration"] += [(label, kind, *band) for band in np.sum(bands, axis=0).T if band[0]]
    return {name: pd.DataFrame(rows[name], columns=columns) for name, columns in _COLUMNS.items()} | {
        "adoption": adoption
    }


def tabulate_measures(folder: Folder, labels: Mapping[str, str]) -> None:
    for name, table in measure_tables(folder, labels).items():
        save_csv(folder.table(f"{name}.csv"), table)
