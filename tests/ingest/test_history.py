"""Rows that are no adoption, a history that changes, and who is at risk."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.ingest.shop import day
from tests.studies import clean_tables
from uptake._errors import UptakeError
from uptake.config.loading import validated
from uptake.evaluation.scores import WEEK_SCORES
from uptake.forecasting.catalogue.forecast import CATALOGUE_FORECAST
from uptake.network.distances import SUMS


def orders_where(**tests):
    return {"path": "adoptions.csv", "where": tests}


def dropped(shop, table="adoptions"):
    return shop.summary.tables[table].rows_dropped


def test_returns_count_if_all_rows_are_to(shop):
    shop.tables["adoptions"]["quantity"] = 1
    shop.add("adoptions", customer=shop.prospects()[:40], item="premium", time=day(9), quantity=-1)
    shop.read()
    assert dropped(shop)["'quantity' fails `where`"] == 40
    assert shop.read(adoptions=orders_where()) == []
    assert sum(shop.summary.adopters_per_week) == 340


def test_guests_are_left_out_without_hiding_bad_rows(shop):
    shop.add("adoptions", customer=[""], item="rug", time=day(3))
    shop.read()
    assert dropped(shop)["'customer' fails `where`"] == 1
    shop.add("adoptions", customer=["#REF!"], item="rug", time=day(3))
    with pytest.raises(UptakeError, match="is a spreadsheet's error"):
        shop.read()


def test_where_compares_in_any_table(shop):
    calls = shop.tables["interactions"]
    tests = {"duration": {"above": 10, "below": "600", "not": [77, 78]}}
    shop.read(interactions={"path": "interactions.csv", "where": tests})
    wanted = calls["duration"].between(11, 599) & ~calls["duration"].isin([77, 78])
    assert shop.summary.tables["interactions"].rows_kept == wanted.sum()
    with pytest.raises(UptakeError, match=r"row 2: .* in the column 'region' is no number"):
        shop.read(profiles={"path": "profiles.csv", "where": {"region": {"above": 0}}})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"adoptions": orders_where(n={"abov": 1})}, "did you mean 'above'"),
        ({"adoptions": orders_where(n={"above": "many"})}, "give a number"),
        ({"adoptions": orders_where(n={"empty": 3})}, "true or false"),
        ({"adoptions": orders_where(n={})}, "without a test"),
        ({"closed": ["2025-01-09 to 2025-01-02"]}, "ends before it begins"),
        ({"closed": "Christmas"}, "should list days and ranges"),
        ({"until": 12}, "should be a day"),
    ],
)
def test_a_mistake_in_the_new_keys_is_named(keys, message):
    with pytest.raises(UptakeError, match=message):
        validated({"studies": [{"name": "shop", "adoptions": "adoptions.csv"} | keys]})


@pytest.mark.parametrize(("name", "item"), [("premium plan", "premium"), ("gold", "gold"), ("Premium+ plan", None)])
def test_a_renamed_item_is_named_with_both_names(any_shop, name, item):
    orders = any_shop.tables["adoptions"]
    orders.loc[(orders["item"] == "premium") & (orders["time"] >= day(11)), "item"] = name
    with pytest.raises(UptakeError, match=re.escape(f"'premium' stops just as '{name}' begins")):
        any_shop.read(item=item, start="2025-01-06")
    any_shop.read(
        item=item or name, start="2025-01-06", adoptions={"path": "adoptions.csv", "rename": {"premium": name}}
    )
    assert any_shop.summary.item == name and any_shop.expects(13)


@pytest.mark.parametrize("item", ["premium", None])
def test_earlier_holders_are_history(any_shop, item):
    any_shop.export(day(6))
    any_shop.add("adoptions", customer=any_shop.prospects()[:300], item="premium", time=day(1))
    (warning,) = any_shop.read(item=item)
    assert warning.startswith("The first week begins with 30") and "`start: '2025-01-13'`" in warning
    assert any_shop.summary.start == "2025-01-13 00:00:00"
    with pytest.raises(UptakeError, match="`launch: true`"):
        any_shop.read(start="2025-01-06")
    assert any_shop.read(start="2025-01-13") == []
    assert any_shop.expects(5)


@pytest.mark.parametrize(("one", "other"), [("Ann Lee", "Ann\u00a0Lee"), ("k17", "\uff4b\uff11\uff17")])
def test_ids_and_items_that_only_look_alike_are_named(shop, one, other):
    shop.add("interactions", source=[one, other], target="c001", time=day(1, 1), duration=5)
    shop.add("adoptions", customer="c001", item=[one, other], time=day(2))
    items, ids, *_ = shop.read(item=None)
    assert all(repr(one) in warning and repr(other) in warning for warning in (items, ids))
    assert "count as one item" in items and "another entity" in ids


@pytest.mark.parametrize("dates_only", [False, True])
def test_overlapping_files_count_once(any_shop, either_way, dates_only):
    calls = any_shop.tables["interactions"]
    calls = pd.concat([calls, calls.iloc[::7]]).sort_values("time")  # equal rows within a file are two calls
    if dates_only:
        calls = calls.assign(time=calls["time"].dt.normalize(), duration=1)
    any_shop.tables["interactions"] = calls
    any_shop.read()
    once, folder = clean_tables(any_shop.study.folder.parent), any_shop.root / "calls"
    folder.mkdir()

    def read_as(*files):
        for number, rows in enumerate(files):
            rows.to_csv(folder / f"{number}.csv", index=False)
        assert any_shop.read(interactions="calls") == []
        assert clean_tables(any_shop.study.folder.parent) == once
        return dropped(any_shop, "interactions").get("also in an earlier file", 0)

    first, second = calls[calls["time"] < day(9, 2.5)], calls[calls["time"] >= day(5)]
    assert read_as(first, second) == len(first) + len(second) - len(calls)
    assert read_as(calls.iloc[::2], calls.iloc[1::2]) == 0  # shards share some rows by chance


def test_overlapping_files_of_activity_count_once(shop):
    visits = shop.tables["adoptions"][["customer", "time"]].assign(pages=[1.5, None, 3] * 380)
    shop.tables["activity"] = visits
    shop.read()
    once = clean_tables(shop.study.folder.parent)
    visits[:700].to_csv(shop.root / "visits-1.csv", index=False)
    visits[400:].to_csv(shop.root / "visits-2.csv", index=False)
    shop.read(activity="visits-*.csv")
    assert clean_tables(shop.study.folder.parent) == once
    assert dropped(shop, "activity") == {"also in an earlier file": 300}


def test_whoever_has_left_is_not_at_risk(any_shop):
    people, gone = any_shop.tables["profiles"], any_shop.prospects()[:60]
    dates = {name: day(2, 1.2 * i).date() for i, name in enumerate(gone)}
    people["closed_at"] = people["customer"].map(dates)
    assert "`left: closed_at`" in any_shop.read()[0]
    people["closed_at"] = people["closed_at"].fillna("9999-12-31")
    assert any_shop.read(profiles={"path": "profiles.csv", "left": "closed_at"}) == []
    assert set(any_shop.forecast.ranking["entity"]) == set(any_shop.prospects()) - set(gone)
    assert any_shop.expects(13)
    at_risk = [len(any_shop.results.get(SUMS, week).at_risk) for week in range(13)]
    assert at_risk == any_shop.study.counts.at_risk.tolist()
    assert at_risk[:3] == [len(people), len(people) - 25, len(people) - 50 - 6]


def test_leavers_are_in_no_backtest_and_no_list_of_the_catalogue(shop):
    shop.export(day(5, 3))
    people = shop.tables["profiles"]
    people["closed_at"] = [day(1 + i % 5) if i % 3 == 0 else None for i in range(len(people))]
    config = {"methods": ["nb", "lemnb-aha", "pooled"], "settings": {"pooled": {"trees": 3, "rows": 2000}}}
    warnings = shop.read(config, profiles={"path": "profiles.csv", "left": "closed_at"})
    assert any("after the week in which the entity has `left`" in warning for warning in warnings)
    scores, counts = shop.results.get(WEEK_SCORES, 4), shop.study.counts
    assert (scores.at_risk, scores.adopters) == (counts.at_risk[3], counts.adopters[3])
    assert counts.adopters[3] < 25 and not any(method.reason for method in scores.methods.values())
    made, gone = shop.results.get(CATALOGUE_FORECAST), set(people["customer"][::3])
    for lists in (made.ranking, made.next_items):
        assert len(lists) and not gone & set(lists["entity"].to_pylist())


@pytest.mark.parametrize("never_come", [0, 200])
def test_entities_that_come_late_can_wait_for_their_first_record(shop, never_come):
    comes = {name: day(1 + i % 12) for i, name in enumerate(shop.tables["profiles"]["customer"])}
    for name, roles in (("adoptions", ["customer"]), ("interactions", ["source", "target"])):
        for role in roles:
            table = shop.tables[name]
            shop.tables[name] = table[table["time"] >= table[role].map(comes)]
    shop.tables["activity"] = pd.DataFrame(
        [(name, day(week, 3), 1) for name in comes for week in range(1, 13) if day(week) >= comes[name]],
        columns=["customer", "time", "visits"],
    )
    shop.add("profiles", customer=[f"p{i}" for i in range(never_come)], age=30, region="N")
    assert any("`at_risk_from: first-record`" in warning for warning in shop.read(start="2025-01-06"))
    warnings = shop.read(start="2025-01-06", at_risk_from="first-record")
    assert not any("first-record" in warning or "`joined`" in warning for warning in warnings)
    assert np.bincount(shop.study.profiles(0, 12).joined).tolist() == [0] + [75] * 12
    assert dropped(shop, "profiles").get("has no dated record yet", 0) == never_come


def test_an_undated_tie_can_wait_for_the_first_records_of_its_ends(shop):
    shop.tables["interactions"] = shop.tables["interactions"][["source", "target"]]
    assert not any("first-record" in warning for warning in shop.read())
    shop.read(at_risk_from="first-record")
    assert shop.summary.entities == shop.tables["adoptions"]["customer"].nunique()
    assert not len(shop.study.events(0).interactions.week) and len(shop.study.events(3).interactions.week)


@pytest.mark.parametrize("name", ["total_spend", "plan"])
def test_a_column_that_knows_the_future_is_the_first_warning(any_shop, name):
    any_shop.remove(day(7), day(8))
    orders, people = any_shop.tables["adoptions"], any_shop.tables["profiles"]
    spend = orders.assign(price=np.where(orders["item"] == "premium", 120, 20)).groupby("customer")["price"].sum()
    plan = np.where(people["customer"].isin(any_shop.buyers()), "premium", "basic")
    people[name] = plan if name == "plan" else people["customer"].map(spend).fillna(0)
    first, second, *_ = any_shop.read()
    assert f"the column '{name}' knows" in first and "all but stop" in second
    assert any_shop.summary.hindsight == (first,)
