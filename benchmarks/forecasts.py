"""One item's forecasts against what happened: `python -m benchmarks.forecasts [STUDY...]`.

Only entities with a record before the week are ranked, but for the two surveys, whose only dates are the adoptions.
"""

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.figures import record
from benchmarks.kept import BENCHMARKS, kept, uptake_code
from benchmarks.results import results_of
from benchmarks.studies import real_study
from uptake.counting.item import PAST_COUNT
from uptake.engine.results import Result, Results
from uptake.evaluation.measures import top_of_the_list
from uptake.forecasting.item.backtest import PastForecast, horizon_tables
from uptake.forecasting.item.projection import past_prediction, project
from uptake.methods.predicting import PAST_RANKING, PREDICTION_FILES
from uptake.methods.ranks import auc
from uptake.methods.registry import METHODS
from uptake.methods.totals import weekly_totals
from uptake.network.distances import SUMS
from uptake.network.study import STUDY
from uptake.network.weeks import WINDOW, evaluation_weeks

# Each with its shipped config. That of the catalogues puts nobody at risk before a first record.
LISTINGS = {
    "travel": "public",
    "travel-visas": "public",
    "bitcoin": "catalogues",
    "farmers": "public",
    "doctors": "public",
    "lastfm": "catalogues",
    "retail": "shops",
    "tafeng": "shops",
}
ONE_ITEM = ("travel", "travel-visas", "bitcoin", "farmers", "doctors")
_FORECAST_WEEKS = 28  # the last of a study
RANKED_WEEKS = _FORECAST_WEEKS + WINDOW  # with those that calibrate the first forecast
_HORIZON = 4


class _Predictions(Results):
    """Holds the predictions of all the weeks that calibrate a forecast, so that none is made twice."""

    def __init__(self, fresh: Results) -> None:
        super().__init__(fresh._settings)
        self.put(STUDY, fresh.get(STUDY))

    def _room_for(self, result: Result[Any]) -> int | None:
        return WINDOW + 1 if result in (PAST_RANKING, PREDICTION_FILES) else result.keep


def keys_of(name: str) -> dict[str, Any]:
    return real_study(LISTINGS[name], name) | {"items": None, "backtest": None}


def _horizon_figures(tables: dict[str, pd.DataFrame]) -> dict[str, float]:
    steps = tables["horizon_summary"].set_index("step").drop(columns="method")
    ranking = tables["horizon_ranking"].drop(columns="method")
    total = ranking.sum()
    return {f"{measure} {step}": value for (measure, step), value in steps.unstack().items()} | {
        "horizon: AUC": ranking["auc"].mean(),
        "horizon: everyone": total["expected"] / total["actual"],
        "horizon: top 1%": total["top_expected"] / total["top_actual"],
        "horizon: Brier gain in %": 100 * (1 - total["brier"] / total["even_brier"]),
    }


def _figures(name: str, method: str) -> dict[str, float]:
    config = {"methods": [method], "forecast": {"method": method, "horizon": _HORIZON}}
    results = _Predictions(results_of(keys_of(name), **config))
    study = results.get(STUDY)
    weekly, forecasts, aucs = [], [], []
    for week in evaluation_weeks(study.periods, RANKED_WEEKS):
        if (prediction := past_prediction(results, week)).reason:
            continue
        adopted = study.adopted[results.get(SUMS, week - 1).at_risk]
        outcome = adopted == week
        aucs += [auc(prediction.score, outcome)] if 0 < outcome.sum() < len(outcome) else []
        if week <= study.periods - _FORECAST_WEEKS:
            continue
        made = project(results, week, prediction, results.get(PAST_COUNT, week))
        forecasts.append(PastForecast(week, made.demand, made.within_horizon, adopted))
        calibrated, raw = made.probability, expit(made.score)
        briers = (np.square(each - outcome).mean() for each in (calibrated, calibrated.mean()))
        weekly.append([*top_of_the_list(calibrated, outcome), top_of_the_list(raw, outcome)[0], *briers])
    expected, actual, raw_expected, brier, even_brier = np.sum(weekly, axis=0)
    counts = study.counts.adopters[: study.periods], weekly_totals(study, study.periods)
    return _horizon_figures(horizon_tables(forecasts, *counts, method)) | {
        "AUC": float(np.mean(aucs)),
        "top 1% before calibration": raw_expected / actual,
        "top 1%": expected / actual,
        "Brier gain in %": 100 * (1 - brier / even_brier),
    }


def figures(name: str, method: str) -> pd.Series:
    code = [BENCHMARKS / "forecasts.py", *uptake_code()]
    return kept(f"forecasts-{method}", keys_of(name), code, lambda: pd.DataFrame([_figures(name, method)])).iloc[0]


def _of_both_methods(names: Sequence[str]) -> None:
    found = {
        METHODS[each].label: pd.DataFrame({name: figures(name, each) for name in names})
        for each in ("hazard", "pooled")
    }

    def table(measures: Sequence[str], prefix: str = "") -> pd.DataFrame:
        return pd.DataFrame(
            {f"{label}, {measure}": rows.loc[prefix + measure] for label, rows in found.items() for measure in measures}
        ).T

    record("calibration", table(["top 1% before calibration", "top 1%", "Brier gain in %"]), "{:.2f}")
    record("within-horizon", table(["AUC", "everyone", "top 1%", "Brier gain in %"], "horizon: "), "{:.2f}")


def _counts(found: pd.Series) -> dict[str, str]:
    def at(measure: str, steps: Sequence[int], number: str) -> str:
        return ", ".join(number.format(found[f"{measure} {step}"]) for step in steps)

    return {
        "RMSE at steps 1 and 4": at("total_rmse", (1, _HORIZON), "{:.3g}"),
        "that of the moving average": at("moving_average_rmse", (1, _HORIZON), "{:.3g}"),
        "`total` over actual at steps 1 and 4": at("total_over_actual", (1, _HORIZON), "{:.2f}"),
        "coverage at steps 1 to 4": at("total_coverage", range(1, _HORIZON + 1), "{:.0%}"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(LISTINGS), help=", ".join(LISTINGS))
    names = parser.parse_args().studies
    if ranked := [name for name in names if name in ONE_ITEM]:
        _of_both_methods(ranked)
    record("one-item-counts", pd.DataFrame({name: _counts(figures(name, "hazard")) for name in names}))


if __name__ == "__main__":
    main()
