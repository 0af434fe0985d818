"""How past weeks' forecasts fared at every step of their horizon."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from uptake.counting.item import PAST_COUNT
from uptake.engine.results import Files, Result, Results
from uptake.evaluation.count_errors import MOVING_AVERAGE_HALF_LIFE, rmse
from uptake.evaluation.measures import top_of_the_list
from uptake.forecasting.item.projection import forecast_method, past_prediction, past_weeks, project
from uptake.methods.ranks import auc
from uptake.methods.totals import TOTAL_COLUMNS, Demand, weekly_totals
from uptake.network.distances import SUMS
from uptake.network.fading import fading_weeks
from uptake.network.study import STUDY, backtested_weeks
from uptake.network.weeks import with_dates

# The weights of the level and of the trend, and the damping, among which a damped trend chooses.
_GRID = np.meshgrid(np.arange(0.1, 1.05, 0.1), [0.01, 0.05, 0.1, 0.2, 0.4], [0.8, 0.9, 0.98])
_DEMAND = ["week", "step", "method", "expected", "low", "high", "actual", "last_week", "damped_trend"]
_OF_EVERYONE = [*TOTAL_COLUMNS, "total_actual", "moving_average"]
_SUMMARY = ["step", "method", "weeks", "expected_over_actual", "coverage"]
_SUMMARY += ["error", "last_week_error", "damped_trend_error"]
_SUMMARY += ["total_over_actual", "total_coverage", "total_rmse", "moving_average_rmse"]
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
    demand: Demand  # per step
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
    def ratio_and_coverage(actual: pd.Series, expected: str, low: str, high: str) -> tuple[float, float]:
        ratio = rows[expected].sum() / actual.sum() if actual.any() else np.nan
        return ratio, actual.between(rows[low], rows[high]).mean()

    actual, total_actual = rows["actual"], rows["total_actual"]
    return [
        len(rows),
        *ratio_and_coverage(actual, "expected", "low", "high"),
        *((rows[name] - actual).abs().mean() for name in ("expected", "last_week", "damped_trend")),
        *ratio_and_coverage(total_actual, *TOTAL_COLUMNS),
        *(rmse(total_actual, rows[name]) for name in ("total", "moving_average")),
    ]


def horizon_tables(
    forecasts: Iterable[PastForecast], adopters: np.ndarray, totals: np.ndarray, method: str
) -> dict[str, pd.DataFrame]:
    """`adopters` counts those at risk in each week that has passed, from week 1, and `totals` counts everyone.

    Steps that fall after those weeks are left out.
    """
    steps, rankings = [], []
    for made in forecasts:
        horizon, now = len(made.demand.expected), made.week - 1
        if now >= len(adopters):
            continue
        actual, trend = adopters[now:][:horizon], damped_trend(adopters[:now], horizon)
        average = np.average(totals[:now], weights=fading_weeks(now, MOVING_AVERAGE_HALF_LIFE))
        steps += [
            {"week": made.week + i, "step": i + 1, "method": method}
            | {name: values[i] for name, values in made.demand._asdict().items()}
            | {"actual": count, "last_week": adopters[now - 1], "damped_trend": trend[i]}
            | {"total_actual": totals[now + i], "moving_average": average}
            for i, count in enumerate(actual)
        ]
        if len(actual) == horizon:
            adopted = made.adopted < made.week + horizon
            rankings.append([made.week, method, *_ranking_measures(made.within_horizon.astype(float), adopted)])
    demand = pd.DataFrame(steps, columns=_DEMAND + _OF_EVERYONE).sort_values(["week", "step"], ignore_index=True)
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
    made = project(results, week, prediction, results.get(PAST_COUNT, week))
    return made.demand._asdict() | {"within_horizon": made.within_horizon.astype(np.float32)}


def _tables(results: Results) -> Files:
    study, weekly = results.get(STUDY), ((week, results.get(PAST_FORECAST, week)) for week in backtested_weeks(results))
    forecasts = (
        PastForecast(
            week,
            Demand(*(made[name] for name in Demand._fields)),
            made["within_horizon"],
            study.adopted[results.get(SUMS, week - 1).at_risk],
        )
        for week, made in weekly
        if len(made["within_horizon"])
    )
    last, method = study.summary.last_week, forecast_method(results).label
    tables = horizon_tables(forecasts, study.counts.adopters[:last], weekly_totals(study, last), method)
    tables["horizon"] = with_dates(tables["horizon"][_DEMAND], study.summary).join(tables["horizon"][_OF_EVERYONE])
    return {f"{name}.csv": table for name, table in tables.items()}


PAST_FORECAST = Result(_past_forecast, "cache/past-forecasts/{week}.arrow")
HORIZON_TABLES = Result(_tables, "tables/")
