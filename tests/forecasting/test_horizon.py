import numpy as np
import pandas as pd
import pytest

from uptake.forecasting.item.backtest import PastForecast, damped_trend, horizon_tables
from uptake.forecasting.item.demand import later_weeks, within_horizon
from uptake.methods.calibration import Bands
from uptake.methods.totals import Demand


def test_a_damped_trend_follows_a_rise_ever_more_slowly_and_stays_with_noise():
    ahead = damped_trend(10 * np.arange(1, 21), 4)
    assert ahead[0] == pytest.approx(210, abs=3)
    assert (np.diff(ahead) > 0).all()
    assert (np.diff(ahead, 2) < 0).all()
    np.testing.assert_allclose(damped_trend(np.array([50, *[40, 60] * 20]), 4), 50, atol=2)


def test_each_step_is_set_against_its_own_week():
    adopters, when = np.array([9, 5, 1, 2, 30]), np.array([3, 4, 5, np.inf])
    demand = Demand(*np.array([[2, 3], [0, 1], [3, 4], [12, 13], [11, 12], [50, 13]]))
    forecasts = [PastForecast(week, demand, np.array([0.8, 0.4, 0.6, 0.2]), when) for week in (3, 5)]
    tables = horizon_tables(forecasts, adopters, adopters + 10, "Hazard")
    steps = tables["horizon"][["week", "step", "expected", "actual", "last_week"]]
    assert steps.to_numpy().tolist() == [[3, 1, 2, 1, 5], [4, 2, 3, 2, 5], [5, 1, 2, 30, 2]]
    assert tables["horizon"]["damped_trend"][:2].tolist() == damped_trend(adopters[:2], 2).tolist()
    summary = tables["horizon_summary"][["weeks", "coverage", "error", "last_week_error"]]
    assert summary.to_numpy().tolist() == [[2, 0.5, 14.5, 16], [1, 1, 1, 3]]
    assert tables["horizon"]["total_actual"].tolist() == [11, 12, 40]
    average = (15 + 19 / np.sqrt(2)) / (1 + 1 / np.sqrt(2))
    summary = tables["horizon_summary"][["total_over_actual", "total_coverage", "total_rmse", "moving_average_rmse"]]
    assert summary.iloc[1].tolist() == pytest.approx([13 / 12, 1, 1, average - 12])
    assert summary.iloc[0, :3].tolist() == pytest.approx([24 / 51, 1, np.sqrt((1 + 28**2) / 2)])
    (ranking,) = tables["horizon_ranking"].to_dict("records")  # the second horizon has not passed
    assert [ranking[name] for name in ("actual", "auc", "brier", "even_brier")] == pytest.approx([2, 0.75, 0.2, 0.25])
    assert all(table.empty for table in horizon_tables([], adopters, adopters + 10, "Hazard").values())


def test_demand_from_newcomers_is_not_given_to_those_present():
    score, waited = np.linspace(-6, -2, 3000), np.tile([0, 1, 2, 3, *[np.inf] * 6], 300)
    past = [later_weeks(Bands.of(score), waited, np.array([600, 600]))]
    within = within_horizon(np.full(3000, 0.1), score, True, past, expected_later=1000)
    assert within.sum() == pytest.approx(300 + 500, rel=0.01)


@pytest.mark.xdist_group("golden")
def test_a_run_backtests_next_week_as_its_evaluation_does(golden_run):
    horizon, demand, weeks = (
        pd.read_csv(golden_run / f"results/shop/tables/{name}.csv") for name in ("horizon", "demand", "weeks")
    )
    pd.testing.assert_frame_equal(
        horizon.query("step == 1")[list(demand)].reset_index(drop=True),
        demand.query("method == 'Hazard'").reset_index(drop=True),
    )
    assert horizon["step"].value_counts().sort_index().tolist() == [5, 4, 3, 2]
    assert weeks.iloc[-1].tolist() == [7, "2024-02-12", "2024-02-18"] == demand[list(weeks)].iloc[-1].tolist()
