"""Forecasts against what happened in the real studies: `python -m benchmarks.forecasts [METHOD [STUDY...]]`.

The shops `retail` and `tafeng`, which have newcomers, are run only if they are named.
"""

import sys
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.results import in_memory
from benchmarks.runs import HOME
from benchmarks.studies import real_study
from uptake.config.loading import validated
from uptake.evaluation.measures import top_of_the_list
from uptake.forecasting.item.backtest import PastForecast, horizon_tables
from uptake.forecasting.item.projection import past_prediction, past_weeks, project
from uptake.methods.ranks import auc
from uptake.methods.totals import weekly_totals
from uptake.network.distances import SUMS
from uptake.network.study import STUDY
from uptake.network.weeks import evaluation_weeks

STUDIES = dict.fromkeys(["travel", "travel-visas", "bitcoin", "farmers", "doctors"], "public")
STUDIES["lastfm"] = "catalogues"
_OUTLOOK = {"horizon": 4, "simulations": 400}
_FIRST_WEEKS = 4  # of a backtest, which have few weeks to calibrate them


def figures(name: str, method: str) -> dict[str, float]:
    keys = real_study(STUDIES[name], name) if name in STUDIES else real_study("shops", name)
    config = validated({"methods": [method], "forecast": {"method": method} | _OUTLOOK, "studies": [keys]})
    results = in_memory(config, HOME / "forecasts" / name)
    study = results.get(STUDY)
    weekly, forecasts, aucs = [], [], []
    for week in evaluation_weeks(study.periods, None):
        past_weeks(results, week)
        if not (prediction := past_prediction(results, week)).reason:
            made = project(results, week, prediction)
            adopted = study.adopted[results.get(SUMS, week - 1).at_risk]
            forecasts.append(PastForecast(week, made.demand, made.within_horizon, adopted))
            own, raw, outcome = made.probability, expit(made.score), adopted == week
            briers = (np.square(each - outcome).mean() for each in (own, raw, own.mean()))
            weekly.append([*top_of_the_list(own, outcome), top_of_the_list(raw, outcome)[0], *briers])
            aucs += [auc(made.score, outcome)] if 0 < outcome.sum() < len(outcome) else []
    expected, actual, raw_expected, brier, raw_brier, even_brier = np.sum(weekly, axis=0)
    early_expected, early_actual, *_ = np.sum(weekly[:_FIRST_WEEKS], axis=0)
    found = {
        "top 1%, expected / actual": expected / actual,
        "top 1%, the same before calibration": raw_expected / actual,
        "top 1% of the first four weeks, expected": early_expected,
        "top 1% of the first four weeks, actual": early_actual,
        "Brier score's gain over an even spread, %": 100 * (1 - brier / even_brier),
        "that gain before calibration, %": 100 * (1 - raw_brier / even_brier),
        "mean AUC, %": 100 * np.mean(aucs),
    }
    tables = horizon_tables(
        forecasts, study.counts.adopters[: study.periods], weekly_totals(study, study.periods), method
    )
    steps = tables["horizon_summary"].set_index("step").drop(columns="method")
    found |= {f"step {step}, {measure}": value for (measure, step), value in steps.unstack().items()}
    ranking = tables["horizon_ranking"].drop(columns="method")
    total = ranking.sum()
    return found | {
        "horizon, AUC": ranking["auc"].mean(),
        "horizon, expected / actual": total["expected"] / total["actual"],
        "horizon, top 1%, expected / actual": total["top_expected"] / total["top_actual"],
        "horizon, Brier score's gain over an even spread, %": 100 * (1 - total["brier"] / total["even_brier"]),
    }


def main(methods: Sequence[str], names: Sequence[str]) -> None:
    for method in methods:
        table = pd.DataFrame({name: figures(name, method) for name in names}).rename_axis(columns=method)
        print(table.round(2).to_string())
        print(f"geometric mean of the first row: {np.exp(np.log(table.iloc[0]).mean()):.2f}\n")


if __name__ == "__main__":
    main(sys.argv[1:2] or ["hazard", "pooled"], sys.argv[2:] or list(STUDIES))
