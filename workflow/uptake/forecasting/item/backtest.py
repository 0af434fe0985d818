"""How past weeks' forecasts fared at every step of their horizon."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from uptake.engine.results import Files, Result, Results
from uptake.evaluation.measures import top_of_the_list
from uptake.forecasting.item.projection import forecast_method, past_prediction, past_weeks, project
from uptake.methods.ranks import auc
from uptake.network.distances import SUMS
from uptake.network.study import STUDY, backtested_weeks
from uptake.network.weeks import with_dates

# The weights of the level and of the trend, and the damping, among which a damped trend chooses.
_GRID = np.meshgrid(np.arange(0.1, 1.05, 0.1), [0.01, 0.05, 0.1, 0.2, 0.4], [0.8, 0.9, 0.98])
_DEMAND = ["week", "step", "method", "expected", "low", "high", "actual", "last_week", "damped_trend"]
_SUMMARY = ["step", "method", "weeks", "expected_over_actual", "coverage"]
_SUMMARY += ["error", "last_week_error", "damped_trend_error"]
_RANKING = [
    "week",
    "method",
    "at_risk",
    "expected",
    "actual",
    "auc",
    "brier",
    "even_brier",
    "top_expected",
    "top_actual",
]


class PastForecast(NamedTuple):
    week: int  # its first
    expected: np.ndarray  # per step, as are the two limits
    low: np.ndarray
    high: np.ndarray
    within_horizon: np.ndarray  # per non-adopter
    adopted: np.ndarray  # each non-adopter's week of adopting, which may be infinite


def damped_trend(counts: np.ndarray, horizon: int) -> np.ndarray:
    """Holt's smoothing with a damped trend, at the weights that best predicted each of the counts from those before."""
    alpha, beta, phi = (values.ravel() for values in _GRID)
    level, trend, squares = np.full(len(alpha), float(counts[0])), np.zeros(len(alpha)), np.zeros(len(alpha))
    for count in counts[1:]:
        error = count - level - phi * trend
        level, trend = level + phi * trend + alpha * error, phi * trend + alpha * beta * error
        squares += error**2
    best = squares.argmin()
    return np.asarray(level[best] + trend[best] * np.cumsum(phi[best] ** np.arange(1, horizon + 1))).clip(0)


def _ranking_measures(probability: np.ndarray, adopted: np.ndarray) -> list[Any]:
    area = auc(probability, adopted) if adopted.any() and not adopted.all() else np.nan
    briers = (np.square(chance - adopted).mean() for chance in (probability, probability.mean()))
    return [len(adopted), probability.sum(), adopted.sum(), area, *briers, *top_of_the_list(probability, adopted)]


def _step_summary(rows: pd.DataFrame) -> list[Any]:
    actual = rows["actual"]
    ratio = rows["expected"].sum() / actual.sum() if actual.any() else np.nan
    errors = ((rows[name] - actual).abs().mean() for name in ("expected", "last_week", "damped_trend"))
    return [len(rows), ratio, actual.between(rows["low"], rows["high"]).mean(), *errors]


def horizon_tables(forecasts: Iterable[PastForecast], adopters: np.ndarray, method: str) -> dict[str, pd.DataFrame]:
    """`adopters` counts each week that has passed, from week 1. Steps that fall after those are left out."""
    steps, rankings = [], []
    for made in forecasts:
        horizon, known = len(made.expected), adopters[: made.week - 1]
        actual, trend = adopters[made.week - 1 :][:horizon], damped_trend(known, horizon)
        steps += [
            (made.week + i, i + 1, method, made.expected[i], made.low[i], made.high[i], count, known[-1], trend[i])
            for i, count in enumerate(actual)
        ]
        if len(actual) == horizon:
            adopted = made.adopted < made.week + horizon
            rankings.append([made.week, method, *_ranking_measures(made.within_horizon.astype(float), adopted)])
    demand = pd.DataFrame(sorted(steps), columns=_DEMAND)
    summary = [[step, method, *_step_summary(rows)] for step, rows in demand.groupby("step")]
    return {
        "horizon": demand,
        "horizon_summary": pd.DataFrame(summary, columns=_SUMMARY),
        "horizon_ranking": pd.DataFrame(rankings, columns=_RANKING),
    }


def _past_forecast(results: Results, week: int) -> dict[str, np.ndarray]:
    """What would have been forecast for this week: the fields of a `PastForecast` that the data do not hold. They
    are empty if the method could not score it."""
    past_weeks(results, week)
    if (prediction := past_prediction(results, week)).reason:
        return {"within_horizon": np.empty(0)}
    made = project(results, week, prediction)
    return made.demand._asdict() | {"within_horizon": made.within_horizon.astype(np.float32)}


def _tables(results: Results) -> Files:
    study, weekly = results.get(STUDY), ((week, results.get(PAST_FORECAST, week)) for week in backtested_weeks(results))
    forecasts = (
        PastForecast(week, **made, adopted=study.adopted[results.get(SUMS, week - 1).at_risk])
        for week, made in weekly
        if len(made["within_horizon"])
    )
    tables = horizon_tables(forecasts, study.counts.adopters[: study.summary.last_week], forecast_method(results).label)
    tables["horizon"] = with_dates(tables["horizon"], study.summary)
    return {f"{name}.csv": table for name, table in tables.items()}


PAST_FORECAST = Result(_past_forecast, "cache/past-forecasts/{week}.arrow")
HORIZON_TABLES = Result(_tables, "tables/")
