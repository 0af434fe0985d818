"""When an export's logs end, and weeks in which they stop."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.shop import day
from uptake._errors import UptakeError
from uptake.evaluation.calibrated import CALIBRATED_MEASURES
from uptake.forecasting.catalogue.forecast import CATALOGUE_FORECAST
from uptake.forecasting.item.backtest import PAST_FORECAST
from uptake.forecasting.item.forecast import keep_forecast
from uptake.forecasting.records import records_in
from uptake.network.changes import _digests_of
from uptake.network.study import backtested_weeks


def test_a_clean_export_has_no_warning(any_shop):
    assert any_shop.read() == []
    assert any_shop.expects(13)


def test_adoptions_that_lag_end_the_study(any_shop):
    any_shop.remove(day(12, 1), day(13), ["adoptions"])
    assert "The adoptions end at 2025-03-24" in any_shop.read()[0]
    assert any_shop.expects(12)
    assert not any_shop.buyers(since=day(12)) & set(any_shop.forecast.ranking["entity"])


def test_another_log_that_lags_is_named(shop):
    shop.remove(day(12, 1), day(13), ["interactions"])
    assert shop.read()[0].startswith("The interactions end at 2025-03-24")
    assert shop.expects(13)


@pytest.mark.parametrize(("log", "date"), [("interactions", "2025-05-25"), ("adoptions", "2025-04-06")])
def test_a_late_date_is_set_aside_and_its_row_is_named(any_shop, log, date):
    table = any_shop.tables[log]
    table.loc[table.index[-1], "time"] = pd.Timestamp(date)
    (warning,) = any_shop.read()
    assert f"{log}.csv, row {len(table) + 1}: the row of '{table.iloc[-1, 0]}'" in warning and date in warning
    assert any_shop.expects(13)


def test_an_early_date_does_not_begin_the_study(shop):
    shop.add("adoptions", customer=shop.prospects()[:1], item="premium", time=pd.Timestamp("1970-01-01"))
    shop.add("interactions", source=["c001"], target="c002", time=pd.Timestamp("2015-01-06"), duration=3)
    warnings = shop.read()
    assert len(warnings) == 2 and "1970-01-01" in warnings[0] and "2015-01-06" in warnings[1]
    assert (shop.summary.periods, shop.summary.first_tie_week, shop.summary.adopters_before_week_1) == (12, 1, 1)


def test_a_week_is_whole_with_its_last_day_of_business(any_shop):
    any_shop.close_at_weekends()
    assert any_shop.read() == []
    assert any_shop.expects(13)
    any_shop.remove(day(12, 4), day(13))
    assert "cover week 12 only in part" in any_shop.read()[0]


def test_a_day_that_is_exported_at_noon_is_not_whole(shop):
    shop.export(day(12, 3.5))
    assert "cover week 81 only in part" in shop.read(period="1 day", start="2025-01-06")[0]
    assert shop.summary.periods == 80


def test_until_settles_the_end(shop):
    shop.export(day(13, 5))
    assert shop.read(until="2025-03-26") == []
    assert shop.summary.periods == 11 and not len(shop.study.latest_news.entity)
    assert shop.read(until="2025-04-13")[0].startswith("`until` is 2025-04-13, but the logs end at 2025-04-04")
    assert shop.read(until="2025-04-13", closed="2025-04-05 to 2025-04-13")[0].endswith("and so no AUC.")
    assert shop.expects(15)
    with pytest.raises(UptakeError, match=r"`until` is 2025-01-12.*two full weeks"):
        shop.read(until="2025-01-12")


def test_adopters_of_a_partial_week_leave_the_list_but_no_number_changes(any_shop):
    any_shop.read()
    before = any_shop.forecast
    any_shop.export(day(13, 5))
    any_shop.read()
    after, bought = any_shop.forecast, any_shop.buyers(since=day(13))
    assert len(bought) > 15 and not bought & set(after.seeds["entity"])
    others = before.ranking[~before.ranking["entity"].isin(bought)].reset_index(drop=True)
    pd.testing.assert_frame_equal(after.ranking, others.assign(rank=others.index + 1))
    pd.testing.assert_frame_equal(after.demand, before.demand)
    any_shop.results.root = any_shop.root
    keep_forecast(any_shop.results)
    (record,) = records_in(any_shop.root, "forecasts")
    assert record.table("ranking")["entity"].to_pylist() == before.ranking["entity"].tolist()


def test_adopters_of_a_partial_week_leave_only_their_items_lists(shop):
    def catalogue():
        shop.read(config={"settings": {"pooled": {"trees": 3, "rows": 2000}}})
        return shop.results.get(CATALOGUE_FORECAST)

    def pairs(table):
        return {(row["entity"], row["item"]): row["probability"] for row in table.to_pylist()}

    shop.export(day(5))
    before = catalogue()
    shop.export(day(5, 5))
    after, bought = catalogue(), set(shop.tables["adoptions"][["customer", "item"]].itertuples(index=False, name=None))
    for name in ("ranking", "next_items"):
        old, new = pairs(getattr(before, name)), pairs(getattr(after, name))
        assert bought & old.keys() and not bought & new.keys()
        assert all(new[pair] == probability for pair, probability in old.items() if pair not in bought)
    assert len(after.ranking) == len(before.ranking)
    assert after.recorded_ranking.equals(before.recorded_ranking) and after.demand.equals(before.demand)


@pytest.mark.parametrize("method", ["hazard", "cm1"])
def test_a_week_without_rows_is_named_and_not_learnt(any_shop, method):
    any_shop.remove(day(11), day(12))
    config = {"forecast": {"method": method}}
    assert "all but stop in week 11 (2025-03-17 to 2025-03-23)" in any_shop.read(config)[0]
    assert any_shop.study.openness(10, 13).tolist() == [1, 0, 1, 1]
    assert any_shop.study.openness(11, 11, now=10) == 1
    assert any_shop.expects(13)


@pytest.mark.parametrize("end", [{"until": "2025-03-30"}, {"periods": 12}])
@pytest.mark.parametrize("method", ["hazard", "cm1"])
def test_sales_that_stop_within_the_given_end_are_learnt(shop, end, method):
    shop.remove(day(7), day(13), ["adoptions"])
    shop.read({"forecast": {"method": method}}, **end)
    assert shop.forecast.demand["week"][0] == 13
    assert shop.forecast.demand["total"].max() < 2


@pytest.mark.parametrize("left", [0, 1], ids=["silence", "trickle"])
def test_a_stop_stays_one_after_it_has_become_the_usual(shop, left):
    shop.export(day(15))
    shop.remove(day(5), day(15), ["adoptions"])
    shop.add("adoptions", customer=shop.prospects()[: 10 * left], item="rug", time=list(map(day, range(5, 15))) * left)
    shop.read(periods=14)
    assert all(shop.study.openness(5, now, now).all() for now in range(6, 15))


def test_a_silence_is_a_hole_only_once_it_has_ended(shop):
    shop.remove(day(8), day(11), ["adoptions"])
    shop.read()
    assert shop.study.openness(7, 12).tolist() == [1, 0, 0, 0, 1, 1]
    assert shop.expects(13)
    digests, backtest = _digests_of(shop.study).week, shop.results.get(PAST_FORECAST, 11)["expected"]
    assert shop.results.get(PAST_FORECAST, 9)["expected"][0] > 20 > 2 * backtest[0]
    shop.remove(day(11), day(13))
    shop.read(periods=10)
    np.testing.assert_allclose(shop.forecast.demand["expected"], backtest, rtol=1e-6)
    assert _digests_of(shop.study).week == digests[:11]


def test_closed_weeks_at_the_end_are_no_stop(shop):
    shop.remove(day(10), day(13))
    shop.read(until="2025-03-30", closed="2025-03-17 to 2025-03-30")
    assert shop.expects(13)


@pytest.mark.parametrize("days", [0, 2])
def test_periods_beyond_the_logs_end_with_their_last_full_week(shop, days):
    shop.export(day(13, days))
    shop.read()
    ranking, warnings = shop.forecast.ranking, shop.read(periods=20)
    assert backtested_weeks(shop.results) == range(3, 13)
    assert any("the study ends with week 12" in warning for warning in warnings)
    pd.testing.assert_frame_equal(shop.forecast.ranking, ranking)


def test_a_gap_may_straddle_two_weeks(any_shop):
    any_shop.remove(day(11, 3), day(12, 3))
    assert "weeks 11 to 12 (2025-03-20 to 2025-03-26)" in any_shop.read()[0]
    np.testing.assert_allclose(any_shop.study.openness(11, 12), [3 / 7, 4 / 7], atol=0.08)
    assert any_shop.expects(13)


def test_a_closure_is_named_without_the_ebb_before_it(shop):
    shop.remove(day(10, 2.4), day(11, 5))
    assert "(2025-03-13 to 2025-03-21)" in shop.read()[0]


def test_a_gap_in_the_calls_alone_lowers_no_week(shop):
    shop.remove(day(11), day(12), ["interactions"])
    assert shop.read()[0].startswith("The interactions all but stop in week 11")
    assert shop.summary.openness == ()


def test_a_gap_is_noticed_in_numbered_weeks_of_one_item(shop):
    shop.remove(day(11), day(12))
    orders = shop.tables.pop("adoptions").query("item == 'premium'")
    shop.tables = {"adoptions": orders.assign(time=(orders["time"] - day(0)).dt.days // 7)}
    assert any("all but stop in week 11." in warning for warning in shop.read())
    assert shop.study.openness(10, 12).tolist() == [1, 0, 1]


def test_demand_that_halves_every_week_is_no_gap(shop):
    counts = [512] * 5 + [256, 128, 64, 32, 16]
    times = [day(week, 7 * i / count) for week, count in enumerate(counts, 1) for i in range(count)]
    orders = {"customer": np.arange(len(times)), "item": np.resize(["premium", "rug"], len(times)), "time": times}
    shop.tables = {"adoptions": pd.DataFrame(orders)}
    shop.read()
    assert shop.summary.openness == ()


def test_closed_days_lower_past_and_coming_weeks(shop):
    shop.remove(day(11), day(12))
    warnings = shop.read(closed=["2025-03-17 to 2025-03-23", ["2025-03-31", "2025-04-03"], "2025-04-14 to 2025-04-20"])
    assert not any("stop" in warning for warning in warnings)
    shares = shop.study.openness(11, 16)
    np.testing.assert_allclose(shares, [0, 1, 3 / 7, 1, 0, 1], atol=0.03)
    demand, ranking = shop.forecast.demand, shop.forecast.ranking
    np.testing.assert_allclose(demand["expected"], 24 * shares[2:], rtol=0.15)
    assert ranking["probability"].sum() == pytest.approx(demand["expected"][0])
    assert demand["high"][2] == 0
    assert shop.results.get(PAST_FORECAST, 10)["expected"][1] == 0


def test_a_week_that_is_closed_throughout_has_a_forecast_of_nobody(shop):
    shop.export(day(6))
    shop.remove(day(4), day(5))
    shop.read({"methods": ["hazard"]}, closed=["2025-01-27 to 2025-02-02", "2025-02-10 to 2025-02-16"])
    assert shop.results.get(CALIBRATED_MEASURES, 4)["hazard"]["expected"] == 0
    assert shop.forecast.demand.loc[0, ["expected", "low", "high"]].tolist() == [0, 0, 0]
    assert not shop.forecast.ranking["probability"].any() and shop.forecast.demand["expected"][1] > 20


def test_business_on_a_closed_day_is_no_rise_in_demand(shop):
    shop.remove(day(12, 1), day(12, 2))
    shop.read(closed=["2025-03-18", "2025-03-25"])
    np.testing.assert_allclose(shop.study.openness(11, 12), [1, 6 / 7], atol=0.02)


def test_a_closed_day_without_usual_business_loses_nothing(shop):
    shop.close_at_weekends()
    shop.read(closed=["2025-03-22", "2025-04-05 to 2025-04-06", "2025-04-07"])
    assert shop.study.openness(11, 13).tolist() == [1, 1, 1]
    assert 0.8 < shop.study.openness(14, 14) < 0.9


@pytest.mark.parametrize("seed", range(4))
def test_later_rows_change_no_earlier_week(shop, seed):
    rng = np.random.default_rng(seed)
    shop.export(day(15))
    for _ in range(3):
        begins = day(3, int(rng.integers(70)))
        shop.remove(begins, begins + pd.Timedelta(days=rng.integers(3, 12)), shop.logs[: rng.integers(1, 3)])
    people = shop.tables["profiles"]
    people["closed_at"] = (day(1) + pd.to_timedelta(rng.integers(0, 600, len(people)), unit="D")).astype(str)
    keys = {"start": "2025-01-06", "profiles": {"path": "profiles.csv", "left": "closed_at"}}
    keys |= {"closed": [str(day(4, 2).date())] * (seed % 2), "at_risk_from": ["start", "first-record"][seed // 2]}
    shop.read(**keys)
    digests, openness, shop.whole = _digests_of(shop.study).week, shop.study.openness(1, 14), shop.tables
    assert openness.min() < 0.7
    for days in rng.integers(30, 95, 3).tolist():
        shop.export(day(1, days))
        shop.read(**keys)
        weeks = shop.summary.periods
        assert shop.study.openness(1, weeks).tolist() == openness[:weeks].tolist()
        assert _digests_of(shop.study).week == digests[: weeks + 1]
