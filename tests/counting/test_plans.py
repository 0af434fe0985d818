"""What is planned moves the counts and the lists of its own week, and of no earlier one."""

import numpy as np
import pandas as pd
import pytest

import uptake
from tests.counting.grocer import ITEMS, LIFT, QUICK, grocer, week_begins

pytestmark = pytest.mark.filterwarnings("ignore::uptake.UptakeWarning")
TABLES = grocer()


def demand_of(tables, item="p0", **keys):
    return uptake.forecast(**tables, item=item, seeds=0, **QUICK | keys).demand


def with_rows(tables, **columns):
    return tables | {"plans": pd.concat([tables["plans"], pd.DataFrame(columns)])}


def test_each_step_follows_its_own_plan_and_later_ones_are_usual():
    first, second = (demand_of(TABLES, item) for item in ("p0", "p1"))
    assert list(first["plan"]) == ["planned", "none", "usual week", "usual week"]
    assert list(first["total"][:2]) == pytest.approx([12 * LIFT, 12], rel=0.3)
    assert list(second["total"][:2]) == pytest.approx([12, 12 * LIFT], rel=0.3)
    assert first["total"][1] < first["total"][2] < first["total"][0]
    assert list(first["total_without_plan"]) == pytest.approx([12] * 4, rel=0.3)
    assert first["total_low"].le(first["total"]).all() and first["total_high"].ge(first["total"]).all()


def test_an_item_without_others_learns_from_its_own_plans():
    demand = demand_of(grocer(weeks=20, rate=30, items=["p0"], flyer=0.3))
    assert list(demand.loc[0, ["total", "total_without_plan"]]) == pytest.approx([30 * LIFT, 30], rel=0.25)


def test_the_backtest_gains_and_a_later_plan_changes_no_past_week():
    def counts(tables):
        return uptake.catalogue(**tables, items=["p0"], backtest=4, **QUICK)

    known, unknown = counts(TABLES), counts(TABLES | {"plans": None})
    assert known.count_summary["deviance"].mean() < 0.5 * unknown.count_summary["deviance"].mean()
    assert "plan" not in unknown.demand
    other = counts(TABLES | {"plans": TABLES["plans"].query("item != 'p0' or time < '2024-03-25'")})
    pd.testing.assert_frame_equal(other.counts, known.counts)
    pd.testing.assert_frame_equal(other.backtest, known.backtest)
    assert other.demand["total"][0] < 0.5 * known.demand["total"][0]


def test_a_price_keeps_its_last_value_and_counts_by_its_cut():
    cuts = TABLES["plans"].drop(columns="flyer").assign(price=1.5)
    usual = pd.DataFrame({"item": ITEMS, "time": week_begins(-9), "price": 2.0})
    back = cuts.assign(time=cuts["time"] + pd.Timedelta(weeks=1), price=2.0)
    prices = pd.concat([usual, cuts, back]).drop_duplicates(["item", "time"])
    demand = demand_of(TABLES | {"plans": prices}, columns={"plans": {"latest": ["price"]}})
    assert demand["plan"][0] == "planned" and demand["total"][0] > 2 * demand["total"][1]


def test_what_is_not_available_is_in_no_list_and_expects_nobody():
    tables = with_rows(TABLES, item=["p2"], time=week_begins([13]), available=[False])
    found, one = uptake.catalogue(**tables, backtest=1, **QUICK), uptake.forecast(**tables, item="p2", **QUICK)
    assert found.demand.set_index("item").loc["p2", ["total", "total_high", "plan"]].tolist() == [0, 0, "off sale"]
    assert {*found.ranking["item"]} == {*found.next_items["item"]} == {*ITEMS} - {"p2"}
    assert one.ranking.empty and one.demand["total"][0] == 0 and one.demand["total"][1] > 8


def test_weeks_off_sale_are_not_learnt_as_a_fall():
    tables = grocer(flyer=0, silent=[("p2", week) for week in (10, 11, 12)])
    told = with_rows(tables, item=["p2"], time=week_begins([10]), until=["2024-03-24"], available=["no"])
    assert demand_of(told, "p2")["total"][0] == pytest.approx(12, rel=0.3)
    assert demand_of(tables, "p2")["total"][0] < 5


def test_the_next_items_lean_toward_what_is_planned():
    found = uptake.catalogue(**TABLES, backtest=1, **QUICK)
    planned = found.items.query("plan == 'planned'")["item"]
    assert 0 < len(planned) < len(ITEMS) / 2
    assert np.mean(found.next_items.query("rank == 1")["item"].isin(planned)) > 0.9
