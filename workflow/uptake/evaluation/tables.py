"""The weekly scores as tables: a marketer's measures, the demand backtest, chosen settings and gaps."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from uptake.engine.results import Files, Result, StoredResults
from uptake.evaluation.calibrated import CALIBRATED_MEASURES, CalibratedMeasures
from uptake.evaluation.measures import GAIN_SHARES, TOP_SHARES
from uptake.evaluation.scores import WEEK_SCORES, WeekScores
from uptake.files.columnar import WeeklyTable
from uptake.methods.ranks import auc
from uptake.methods.totals import TOTAL_COLUMNS, totals_last, weekly_totals
from uptake.network.events import Counts
from uptake.network.study import STUDY, backtested_weeks
from uptake.network.weeks import with_dates
from uptake.study.calendar import week_dates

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
    "demand": ["week", "method", "expected", "low", "high", "actual", "last_week", *TOTAL_COLUMNS, "total_actual"],
    "settings": ["week", "method", "setting", "value"],
    "gaps": ["week", "method", "reason"],
    "gain": ["method", "share", "recall", "recall_of_all"],
    "reach": ["method", "contacts", "reached", "at_random", "adopters", "all_adopters", "weeks"],
    "calibration": ["method", "probabilities", "entities", "expected", "actual"],
}


def adoption_table(counts: Counts, scores: Sequence[WeekScores]) -> pd.DataFrame:
    """The data of Figures 6 and 7."""
    table = pd.DataFrame(
        {"at_risk": counts.at_risk, "adopters": counts.adopters}, pd.RangeIndex(1, len(counts.at_risk) + 1, name="week")
    )
    table["rate"] = table["adopters"] / table["at_risk"]
    for name in ("adopters_without_new_neighbours", "others_without_new_neighbours"):
        table[name] = pd.Series({week.week: getattr(week, name) for week in scores}, dtype=float)
    return table.reset_index()


def _gain_rows(scores: Sequence[WeekScores], method: str, everyone: np.ndarray) -> list[tuple[float, ...]]:
    """Means over the weeks. One in which only newcomers adopted has no recall, but counts as 0 among all adopters."""
    of_known, of_all = [], []
    for week in scores:
        measures, all_adopters = week.methods[method].measures, everyone[week.week - 1]
        if "gain" in measures:
            of_known.append(measures["gain"])
            of_all.append(np.array(measures["gain"]) * (week.adopters / all_adopters))
        elif measures and all_adopters and not week.adopters:
            of_all.append(np.zeros(len(GAIN_SHARES)))
    return list(zip(GAIN_SHARES, np.mean(of_known, axis=0), np.mean(of_all, axis=0), strict=True)) if of_known else []


def _list_lengths(longest: int) -> np.ndarray:
    """Every number below the longest that has at most three significant digits, and the longest itself."""
    lengths = np.unique(np.outer(10 ** np.arange(len(str(longest))), np.arange(1000)))
    return np.r_[lengths[lengths < longest], longest]


def _reach_rows(scores: Sequence[WeekScores], method: str, everyone: np.ndarray) -> list[tuple[float, ...]]:
    """Sums over the weeks in which the method made a list, with the same number of contacts in each."""
    if not (weeks := [week for week in scores if week.at_risk and not week.methods[method].reason]):
        return []
    contacts = _list_lengths(max(week.at_risk for week in weeks))
    reached = np.sum([np.interp(contacts, *week.methods[method].measures["reach"]) for week in weeks], axis=0)
    at_random = np.sum([np.interp(contacts, [0, week.at_risk], [0, week.adopters]) for week in weeks], axis=0)
    adopters = sum(week.adopters for week in weeks)
    all_adopters = sum(everyone[week.week - 1] for week in weeks)
    return [(*point, adopters, all_adopters, len(weeks)) for point in zip(contacts, reached, at_random, strict=True)]


def measure_tables(
    counts: Counts,
    everyone: np.ndarray,
    scores: Sequence[WeekScores],
    calibrated: Sequence[CalibratedMeasures],
    labels: Mapping[str, str],
) -> dict[str, pd.DataFrame]:
    """`everyone` has the adopters of each week from 1 on, newcomers included."""
    rows: dict[str, list[Any]] = {name: [] for name in _COLUMNS}
    for method, label in labels.items():
        for week, adjusted in zip(scores, calibrated, strict=True):
            scored, key = week.methods[method], (week.week, label)
            values = [scored.measures.get(name, np.nan) for name in (*_RANKING, "brier", "expected")]
            values += [adjusted.get(method, {}).get(name, np.nan) for name in ("brier", "expected")]
            top = [adjusted.get(method, {}).get(name, np.nan) for name in ("top_expected", "top_actual")]
            rows["measures"].append((*key, *values, week.adopters, *top))
            rows["settings"] += [(*key, *setting) for setting in scored.chosen.items()]
            if reason := scored.reason or week.reason:
                rows["gaps"].append((*key, reason))
            if method in adjusted:
                came = {"actual": week.adopters, "last_week": counts.adopters[week.week - 2]}
                row = adjusted[method]["demand"] | came | {"total_actual": everyone[week.week - 1]}
                rows["demand"].append((*key, *(row[name] for name in _COLUMNS["demand"][2:])))
        rows["gain"] += [(label, *row) for row in _gain_rows(scores, method, everyone)]
        rows["reach"] += [(label, *row) for row in _reach_rows(scores, method, everyone)]
        raw = [week.methods[method].measures for week in scores]
        for kind, weekly in (("raw", raw), ("calibrated", [week.get(method, {}) for week in calibrated])):
            if bands := [measures["bands"] for measures in weekly if "bands" in measures]:
                rows["calibration"] += [(label, kind, *band) for band in np.sum(bands, axis=0).T if band[0]]
    tables = {name: pd.DataFrame(rows[name], columns=columns) for name, columns in _COLUMNS.items()}
    return tables | {"adoption": adoption_table(counts, scores)}


def best_possible_aucs(truth: Path, weeks: Iterable[int]) -> dict[int, float]:
    """How well the simulator's own probabilities rank the adopters."""
    table = WeeklyTable(truth, ["week", "probability", "adopted"])
    weekly = ((week, table.between(week, week)) for week in weeks)
    return {week: auc(probability, adopted == 1) for week, (_, probability, adopted) in weekly}


def _tables(results: StoredResults) -> Files:
    study, scores, calibrated = results.get(STUDY), [], []
    for week in backtested_weeks(results):  # week by week, since only the latest predictions stay in memory
        calibrated.append(results.get(CALIBRATED_MEASURES, week))
        scores.append(results.get(WEEK_SCORES, week))
    everyone = weekly_totals(study, study.periods)
    tables = measure_tables(study.counts.up_to(study.periods), everyone, scores, calibrated, results.setting("labels"))
    tables["demand"] = totals_last(with_dates(tables["demand"], study.summary))
    dates = [(week, *week_dates(study.summary, week)) for week in range(1, study.periods + 1)]
    tables["weeks"] = pd.DataFrame(dates, columns=["week", "begins", "ends"])
    if results.setting("has_truth"):
        best = best_possible_aucs(results.input("raw/truth.parquet"), [week.week for week in scores if not week.reason])
        tables["adoption"]["best_possible_auc"] = tables["adoption"]["week"].map(best).astype(float)
    tables["adoption"]["all_adopters"] = everyone
    return {f"{name}.csv": table for name, table in tables.items()}


MEASURE_TABLES = Result(_tables, "tables/")
