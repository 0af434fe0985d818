"""How well the simulator's own probabilities rank the adopters."""

from collections.abc import Iterable
from pathlib import Path

from uptake.files.parquet import WeeklyTable
from uptake.methods.ranks import auc


def best_possible_aucs(truth: Path, weeks: Iterable[int]) -> dict[int, float]:
    table, aucs = WeeklyTable(truth, ["week", "probability", "adopted"]), {}
    for week in weeks:
        _, probability, adopted = table.between(week, week)
        aucs[week] = auc(probability, adopted == 1)
    return aucs
