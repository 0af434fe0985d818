"""The total of first adopters, newcomers included, for one item and the catalogue of a shop that gains customers."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import uptake
from tests.catalogue.worlds import QUICK
from tests.studies import START, ingested, on_disk, write_tables
from uptake.evaluation.count_errors import deviance
from uptake.forecasting.records import keep_catalogue_forecast, keep_item_forecast
from uptake.forecasting.track_record import CATALOGUE_TRACK_RECORD, TRACK_RECORD
from uptake.network.study import CleanTables

pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.xdist_group("totals")]
WEEKS, ITEMS, KNOWN, NEWCOMERS = 7, "abcdef", 40, 25  # the last two are each item's mean adopters in a week
TOTALS = ["total", "total_low", "total_high"]
STUDY = {"start": "2024-01-01", "periods": WEEKS}


def sales(weeks=WEEKS + 1):
    """The known customers all bought something before week 1. Each newcomer buys once."""
    rng, rows = np.random.default_rng(0), [(f"old{who}", "earlier", -5) for who in range(3000)]
    for week in range(1, weeks + 1):
        for item in ITEMS:
            rows += [(f"old{who}", item, week) for who in rng.choice(3000, rng.poisson(KNOWN), replace=False)]
            rows += [(f"new{week}{item}{who}", item, week) for who in range(rng.poisson(NEWCOMERS))]
    table = pd.DataFrame(rows, columns=["entity", "item", "week"]).drop_duplicates(["entity", "item"])
    return table.assign(time=START + pd.to_timedelta(7 * (table["week"] - 1) + table.index % 7, unit="D"))


def adoptions(weeks=WEEKS + 1):
    return sales(weeks).drop(columns="week")


@pytest.fixture(scope="module")
def catalogue():
    return uptake.catalogue(adoptions=adoptions(), settings=QUICK, backtest=2, **STUDY)


def test_one_item_s_total_has_the_newcomers_at_every_step():
    demand = uptake.forecast(adoptions=adoptions(), item="a", **STUDY).demand
    assert list(demand) == ["week", "expected", "low", "high", "begins", "ends", *TOTALS]
    np.testing.assert_allclose(demand["total"] - demand["expected"], NEWCOMERS, rtol=0.3)
    assert ((demand["total_low"] < KNOWN + NEWCOMERS) & (demand["total_high"] > KNOWN + NEWCOMERS)).all()
    assert (demand["total_high"] - demand["total_low"]).is_monotonic_increasing
    without_the_future = uptake.forecast(adoptions=adoptions(WEEKS), item="a", **STUDY).demand
    pd.testing.assert_frame_equal(without_the_future, demand)


def test_a_closed_week_ahead_has_no_newcomers_either():
    usual, closed = (
        uptake.forecast(adoptions=adoptions(WEEKS), item="a", closed=days, **STUDY).demand
        for days in ([], ["2024-02-19 to 2024-02-25"])
    )
    assert closed[TOTALS].iloc[0].tolist() == [0, 0, 0]
    np.testing.assert_allclose(closed["total"][1:], usual["total"][:-1])


def test_the_catalogue_s_totals_have_the_newcomers_and_add_up(catalogue):
    assert list(catalogue.demand) == ["item", "week", "expected", "low", "high", "begins", "ends", *TOTALS]
    assert list(catalogue.items)[7:11] == ["taking_off", *TOTALS]
    np.testing.assert_allclose(catalogue.demand["total"], KNOWN + NEWCOMERS, rtol=0.2)
    np.testing.assert_allclose(catalogue.demand["expected"], KNOWN, rtol=0.25)
    (summed,) = catalogue.sum.to_dict("records")
    assert summed["total"] == pytest.approx(catalogue.demand["total"].sum())
    assert summed["total_low"] < (sales()["week"] == WEEKS + 1).sum() < summed["total_high"]


def test_past_counts_stand_beside_all_who_came_and_a_moving_average(catalogue):
    counts, came = catalogue.counts.set_index(["item", "week"]), sales().groupby(["item", "week"]).size()
    assert list(counts) == [*TOTALS, "total_actual", "moving_average", "plain_average"]
    assert counts["total_actual"].to_dict() == came.loc[list(ITEMS), [WEEKS - 1, WEEKS]].to_dict()
    average = came["a"][: WEEKS - 1].ewm(halflife=2).mean().iloc[-1]
    assert counts.loc[("a", WEEKS), "moving_average"] == pytest.approx(average, rel=0.05)
    assert counts.loc[("a", WEEKS), "plain_average"] == pytest.approx(average, rel=0.05)
    backtest = catalogue.backtest.set_index(["item", "week"])
    pd.testing.assert_frame_equal(backtest[[*TOTALS, "total_actual"]], counts.iloc[:, :4])
    assert (backtest["adopters"] < backtest["total_actual"]).all()
    last, rows = catalogue.count_summary.iloc[-1], counts.xs(WEEKS, level="week")
    assert last["deviance"] == pytest.approx(deviance(rows["total_actual"], rows["total"]))
    assert last["plain_average_deviance"] == pytest.approx(deviance(rows["total_actual"], rows["plain_average"]))
    assert list(last.index[-4:]) == ["ends", "plain_average", "plain_average_deviance", "plain_average_rmse"]
    assert last["total_actual"] == rows["total_actual"].sum()


@pytest.mark.parametrize("with_totals", [True, False], ids=["today's", "an earlier release's"])
def test_both_track_records_score_the_total(tmp_path, catalogue, with_totals):
    study = write_tables(tmp_path, {"adoptions": adoptions()}, **STUDY)
    folder = ingested(tmp_path, study)[0]
    summary, demand = CleanTables(folder / "data").summary, catalogue.demand.sort_values("item")
    demand, ranking = demand.drop(columns=[] if with_totals else TOTALS), catalogue.ranking.query("rank <= 10")
    keep_item_forecast(folder, {"ranking": ranking.query("item == 'a'"), "demand": demand[:1]}, "Pooled", summary)
    tables = {"demand": demand, "ranking": ranking}
    keep_catalogue_forecast(folder, {name: pa.table(table) for name, table in tables.items()}, summary)

    ingested(tmp_path, study | {"periods": WEEKS + 1})
    came = sales().query("week > @WEEKS")
    for result, items in ((TRACK_RECORD, 1), (CATALOGUE_TRACK_RECORD, len(ITEMS))):
        on_disk(folder, result.path).make(result)
        scored = pd.read_csv(folder / result.path)
        assert list(scored)[-8:-4] == [*TOTALS, "total_actual"]
        assert scored["total_actual"].tolist() == came.groupby("item").size().tolist()[:items]
        assert scored["actual"].tolist() == came[came["entity"] > "o"].groupby("item").size().tolist()[:items]
        np.testing.assert_allclose(scored[TOTALS], demand.reindex(columns=TOTALS)[:items])


def test_a_catalogue_expects_and_lists_nobody_for_a_week_that_is_closed():
    closed = uptake.catalogue(
        adoptions=adoptions(WEEKS), settings=QUICK, backtest=1, closed=["2024-02-19 to 2024-02-25"], **STUDY
    )
    assert len(closed.demand) == len(ITEMS)
    assert not closed.demand[TOTALS].to_numpy().any()
    assert not closed.sum[TOTALS].to_numpy().any()
    assert closed.ranking.empty
    assert closed.next_items.empty
