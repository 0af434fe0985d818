"""The weekly scores as tables: AUC, a marketer's measures, the demand backtest, chosen settings and gaps."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from uptake.evaluation.measures import GAIN_SHARES, TOP_SHARES
from uptake.evaluation.scores import COUNTS, CalibratedMeasures, WeekScores
from uptake.evaluation.statistics import count_interval
from uptake.methods.level import Level
from uptake.network.events import Counts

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
        "top_expected",
        "top_actual",
    ],
    "demand": ["week", "method", "expected", "low", "high", "actual", "last_week"],
    "settings": ["week", "method", "setting", "value"],
    "gaps": ["week", "method", "reason"],
    "gain": ["method", "share", "recall"],
    "calibration": ["method", "probabilities", "entities", "expected", "actual"],
}


def auc_table(scores: Sequence[WeekScores], labels: Mapping[str, str]) -> pd.DataFrame:
    return pd.DataFrame([week.auc_row() for week in scores], columns=[*COUNTS, *labels.values()])


def aucs_of(table: pd.DataFrame) -> pd.DataFrame:
    """The labels' columns of an AUC table, indexed by week."""
    return table.set_index("week").drop(columns=COUNTS, errors="ignore").astype(float)


def adoption_table(counts: Counts, scores: Sequence[WeekScores]) -> pd.DataFrame:
    """The data of Figures 6 and 7."""
    table = pd.DataFrame(counts._asdict(), pd.RangeIndex(1, len(counts.at_risk) + 1, name="week"))
    table["rate"] = table["adopters"] / table["at_risk"]
    for name in ("adopters_without_new_neighbours", "others_without_new_neighbours"):
        table[name] = pd.Series({week.week: getattr(week, name) for week in scores}, dtype=float)
    return table.reset_index()


def measure_tables(
    counts: Counts, scores: Sequence[WeekScores], calibrated: Sequence[CalibratedMeasures], labels: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    rows: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
    for method, label in labels.items():
        for week, adjusted in zip(scores, calibrated, strict=True):
            own, key = week.methods[method], (week.week, label)
            values = [own.measures.get(name, np.nan) for name in (*_RANKING, "brier", "expected")]
            values += [adjusted.get(method, {}).get(name, np.nan) for name in ("brier", "expected")]
            top = [adjusted.get(method, {}).get(name, np.nan) for name in ("top_expected", "top_actual")]
            rows["measures"].append((*key, *values, week.adopters, *top))
            rows["settings"] += [(*key, *setting) for setting in own.chosen.items()]
            if reason := own.reason or week.reason:
                rows["gaps"].append((*key, reason))
            if method in adjusted:
                level = Level(adjusted[method]["expected"], adjusted[method]["shock"])
                actual = week.adopters, counts.adopters[week.week - 2]
                rows["demand"].append((*key, level.expected, *count_interval(level, week.at_risk), *actual))
        raw = [week.methods[method].measures for week in scores]
        if gains := [measures["gain"] for measures in raw if "gain" in measures]:
            rows["gain"] += [(label, *point) for point in zip(GAIN_SHARES, np.mean(gains, axis=0), strict=True)]
        for kind, weekly in (("raw", raw), ("calibrated", [week.get(method, {}) for week in calibrated])):
            if bands := [measures["bands"] for measures in weekly if "bands" in measures]:
                rows["calibration"] += [(label, kind, *band) for band in np.sum(bands, axis=0).T if band[0]]
    tables = {name: pd.DataFrame(rows[name], columns=columns) for name, columns in _COLUMNS.items()}
    return tables | {"adoption": adoption_table(counts, scores)}
