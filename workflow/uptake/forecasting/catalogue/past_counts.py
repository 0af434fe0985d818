"""The backtest of the catalogue's counts: each past week's, beside what came and beside two moving averages."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from uptake.counting.model import past_count_model
from uptake.counting.tally import Tally, tally_of, unprompted
from uptake.engine.results import Files, Result, Results, record
from uptake.evaluation.count_errors import MOVING_AVERAGE_HALF_LIFE, deviance, rmse
from uptake.forecasting.catalogue.taking_off import Rises
from uptake.methods.totals import TOTAL_COLUMNS
from uptake.network.events import Adoptions
from uptake.network.labels import LABELS
from uptake.network.study import STUDY, CleanTables, backtested_weeks
from uptake.network.weeks import with_dates

LARGE = 5  # adopters expected. Below that, an interval of whole numbers holds far more than 90%.
_COUNTS = ["item", "week", *TOTAL_COLUMNS, "total_actual", "moving_average", "plain_average"]
_SUMMARY = ["week", "items", *TOTAL_COLUMNS, "total_actual", "moving_average"]
_SUMMARY += ["deviance", "moving_average_deviance", "rmse", "moving_average_rmse", "large", "large_covered"]
_SUMMARY += ["taking_off", "stayed_up", "fell"]
_OF_PLAIN_AVERAGE = ["plain_average", "plain_average_deviance", "plain_average_rmse"]


class PastCounts(NamedTuple):
    """One week, forecast from those before it. All but the last have a value per item."""

    item: np.ndarray  # the numbers, in order
    alive: np.ndarray
    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray
    total: np.ndarray
    total_low: np.ndarray
    total_high: np.ndarray
    adopters: np.ndarray  # among those who were at risk
    total_actual: np.ndarray
    moving_average: np.ndarray  # of the weeks since its launch
    plain_average: np.ndarray  # the moving average of all weeks
    taking_off: np.ndarray
    up: np.ndarray  # whether its share of the week was at least twice its usual one
    fell: np.ndarray  # whether it had fewer adopters than in the week before
    sum_limits: np.ndarray  # of the total of all items that were alive

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({name: values for name, values in self._asdict().items() if name != "sum_limits"})


def expected_adoptions(study: CleanTables, tally: Tally, brought: np.ndarray | None = None) -> Adoptions:
    """Those of the week after the tally's, by entities who were there before it and had not left. Any rows that are
    `BROUGHT` are left out."""
    new = study.adoptions(tally.now + 1, tally.now + 1)
    if brought is not None:
        new = unprompted(new, brought - len(study.adoptions(0, tally.now).week))
    return new.where((new.entity < tally.entities) & (study.left[new.entity] > tally.now))


def _past_counts(results: Results, week: int) -> PastCounts:
    """Of the items that were alive, and of the study's `items` from the week of their first adoption."""
    study = results.get(STUDY)
    tally, named = tally_of(study, week - 1), study.item_numbers(results.setting("items") or [])
    items, model = np.union1d(tally.alive, named[study.launches[named] <= week]), past_count_model(results, tally)
    everyone, rises, of_all = study.adoptions(week, week), Rises(tally, items), model.demand_of_sum(tally.alive)
    adopters, total_actual = (
        np.bincount(new.item, minlength=items.max(initial=0) + 1)[items]
        for new in (expected_adoptions(study, tally), everyone)
    )
    return PastCounts(
        items,
        np.isin(items, tally.alive),
        *model.demand(items),
        adopters,
        total_actual,
        tally.moving_average(items, MOVING_AVERAGE_HALF_LIFE),
        tally.plain_average(items, MOVING_AVERAGE_HALF_LIFE),
        rises.taking_off(model.shares(items)),
        rises.are_up(total_actual / max(len(everyone.item), 1)),
        total_actual < tally.weekly(items)[:, -1],
        np.r_[of_all.total_low, of_all.total_high],
    )


def _summary(rows: pd.DataFrame, sum_limits: np.ndarray) -> list[Any]:
    """Of one week's items that were alive."""
    actual, large, rising = rows["total_actual"], rows[rows["total"] >= LARGE], rows[rows["taking_off"]]
    sums = [rows["total"].sum(), *sum_limits, actual.sum(), rows["moving_average"].sum()]
    errors = [error(actual, rows[guess]) for error in (deviance, rmse) for guess in ("total", "moving_average")]
    covered = large["total_actual"].between(large["total_low"], large["total_high"]).sum()
    rises = [len(rising), rising["up"].sum(), rising["fell"].sum()]
    plain = [rows["plain_average"].sum(), *(error(actual, rows["plain_average"]) for error in (deviance, rmse))]
    return [len(rows), *sums, *errors, len(large), covered, *rises, *plain]


def _with_plain_average_last(table: pd.DataFrame) -> pd.DataFrame:
    """Released tables gain columns only after all that they had, the labels and the dates included."""
    return table[sorted(table, key=lambda name: name in _OF_PLAIN_AVERAGE)]


def _tables(results: Results) -> Files:
    study, tables, summary = results.get(STUDY), [], []
    names = np.array(study.item_names, object)
    for week in backtested_weeks(results):
        past = results.get(PAST_COUNTS, week)
        if len(rows := past.table()[past.alive]):
            tables.append(rows.assign(item=names[rows["item"]], week=week)[_COUNTS])
            summary.append([week, *_summary(rows, past.sum_limits)])
    counts = pd.concat(tables) if tables else pd.DataFrame(columns=_COUNTS)
    counts = counts.sort_values(["item", "week"], ignore_index=True)
    counts = results.get(LABELS).items.added_to(counts, "item")
    weeks = with_dates(pd.DataFrame(summary, columns=[*_SUMMARY, *_OF_PLAIN_AVERAGE]), study.summary)
    return {"counts.csv": _with_plain_average_last(counts), "count_summary.csv": _with_plain_average_last(weeks)}


PAST_COUNTS = Result(_past_counts, "cache/item-counts/{week}.arrow", **record(PastCounts))
COUNT_TABLES = Result(_tables, "catalogue/")
