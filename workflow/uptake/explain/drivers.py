"""How much backtest AUC a model loses when it is refitted without one group of a study's data."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from uptake.features.feature import ACTIVITY, ATTRIBUTES, GROUPS, NETWORK, OTHER_ITEMS

EVERYTHING = "everything"
Aucs = Mapping[str, float]  # of one week: with EVERYTHING, and without each group. Empty if the week has no AUC.
COLUMNS = ("group", "gain", "low", "high", "auc", "auc_without", "weeks", "method", "note")
_LACKING = {
    NETWORK: "the study has no interactions",
    ACTIVITY: "the study has no activity",
    OTHER_ITEMS: "the study has no other items",
    ATTRIBUTES: "the study has no attributes",
}


def _mean_with_interval(values: np.ndarray) -> tuple[float, float, float]:
    """Student's 95% interval, which one value does not have."""
    count, mean = len(values), float(values.mean())
    half = float(stdtrit(count - 1, 0.975) * values.std(ddof=1) / np.sqrt(count)) if count > 1 else np.nan
    return mean, mean - half, mean + half


def driver_rows(weekly: Sequence[Aucs], present: Collection[str], label: str) -> list[tuple[Any, ...]]:
    """One row of COLUMNS per group. `present` are the groups that the study has."""
    scored, rows = [week for week in weekly if week], list[tuple[Any, ...]]()
    for group in GROUPS:
        note = "" if group in present else _LACKING[group]
        if scored:
            full, without = (np.array([week[name] for week in scored]) for name in (EVERYTHING, group))
            gain = (0.0, 0.0, 0.0) if note else _mean_with_interval(full - without)
            rows.append((group, *gain, full.mean(), without.mean(), len(scored), label, note))
        else:
            rows.append((group, *[np.nan] * 5, 0, label, note or "none of the recent weeks has an AUC"))
    return rows
