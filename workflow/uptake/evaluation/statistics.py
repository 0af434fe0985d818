"""What weekly AUCs add up to: means with intervals, and Wilcoxon's signed-ranks tests between methods."""

import numpy as np
import pandas as pd
from scipy import special

from uptake.engine.results import Result, Results
from uptake.evaluation.scores import COUNTS, WEEK_SCORES
from uptake.network.study import backtested_weeks

_EXACT_UP_TO = 500  # differences that are not zero. The work grows with the cube of their number.


def wilcoxon(differences: np.ndarray) -> tuple[float, float]:
    """The smaller sum of signed ranks, and its two-sided p. Differences of zero favour no side, and are left out."""
    from scipy import stats  # it takes most of a second to load, and the pages need only this module's means

    differences = np.round(differences, 10)
    differences = differences[differences != 0]
    ranks = stats.rankdata(np.abs(differences))
    statistic = float(min(ranks[differences > 0].sum(), ranks[differences < 0].sum()))
    if len(differences) > _EXACT_UP_TO:
        return statistic, float(stats.wilcoxon(differences, method="approx").pvalue)
    # SciPy's exact test does not allow for tied ranks, and its permutation test draws at random beyond 13 of them.
    # Tied ranks are halves, so count in halves the ways to reach each sum up to the statistic.
    ways = np.zeros(int(2 * statistic) + 1)
    ways[0] = 1
    for rank in (2 * ranks).astype(int):
        ways[rank:] += ways[:-rank]
    return statistic, float(min(1, 2 * ways.sum() / 2.0 ** len(ranks)))


def holm(p: np.ndarray) -> np.ndarray:
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return adjusted


def mean_interval(values: np.ndarray) -> tuple[float, float]:
    """95% limits for the mean of a series whose neighbouring weeks are alike.

    The variance comes from the series' slowest cosine components (Lazarus, Lewis, Stock and Watson, 2018).
    """
    n = len(values)
    if n < 3:
        return np.nan, np.nan
    count = max(2, int(0.4 * n ** (2 / 3)))
    components = np.sqrt(2 / n) * np.cos(np.pi * np.outer(np.arange(1, count + 1), np.arange(n) + 0.5) / n) @ values
    half = special.stdtrit(count, 0.975) * np.sqrt(np.square(components).mean() / n)
    return max(values.mean() - half, 0.0), min(values.mean() + half, 1.0)


def summary_of(aucs: pd.DataFrame) -> pd.DataFrame:
    """`aucs` has one row per week and one column per label."""
    rows = [
        (m, aucs[m].count(), aucs[m].mean(), aucs[m].std(), *mean_interval(aucs[m].dropna().to_numpy())) for m in aucs
    ]
    return pd.DataFrame(rows, columns=["method", "weeks", "mean", "std", "low", "high"])


def tests_of(aucs: pd.DataFrame) -> pd.DataFrame:
    """LEMNB against each method, the best mean against each, and NB against LWNB."""
    labels = [label for label in aucs if aucs[label].notna().any()]
    leaders = ["LEMNB", max(labels, key=lambda label: aucs[label].mean(), default="")]
    pairs = [*((leader, other) for leader in leaders for other in labels), ("NB", "LWNB")]
    rows = []
    for method, against in dict.fromkeys(pairs):
        if method != against and method in labels and against in labels:
            differences = (aucs[method] - aucs[against]).dropna().to_numpy()
            if len(differences):
                rows.append((method, against, len(differences), differences.mean(), *wilcoxon(differences)))
    tests = pd.DataFrame(rows, columns=["method", "against", "weeks", "mean_difference", "statistic", "p"])
    # A pair that stands both ways round is one hypothesis.
    names = [frozenset(row[:2]) for row in rows]
    distinct = {name: row[-1] for name, row in zip(names, rows, strict=True)}
    adjusted = dict(zip(distinct, holm(np.array(list(distinct.values()), float)), strict=True))
    return tests.assign(p_holm=[adjusted[name] for name in names])


def _auc_table(results: Results) -> pd.DataFrame:
    rows = [results.get(WEEK_SCORES, week).auc_row() for week in backtested_weeks(results)]
    return pd.DataFrame(rows, columns=[*COUNTS, *results.setting("labels").values()])


AUC_TABLE = Result(_auc_table, "tables/auc.csv")


def aucs_of(table: pd.DataFrame) -> pd.DataFrame:
    """The labels' columns of an AUC table, indexed by week."""
    return table.set_index("week").drop(columns=COUNTS, errors="ignore").astype(float)
