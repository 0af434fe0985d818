"""Made-up exports of an ordinary Monday, which were written apart from the findings. Exactly 25 adopt each week."""

import json
from io import StringIO

import numpy as np
import pandas as pd
import pytest

from tests.ingest.doubts import read, with_line
from tests.ingest.shop import day
from tests.studies import write_tables
from uptake.config.settings import TABLES

# Per folder, its finding and the line that is taken or likeliest. Any other folder raises no doubt.
FOLDERS = {
    "refunded-orders": "settled where: {status: {not: [refunded]}}",
    "test-mode-orders": "settled where: {livemode: {not: ['false']}}",
    "checkout-never-paid": "settled where: {status: {not: [incomplete_expired]}}",
    "views-among-purchases": "settled where: {event_type: [purchase]}",
    "renewals-of-older-subscribers": "settled renewals: {billing_reason: [subscription_cycle]}",
    "postage-recommended": "settled where: {item: {not: [POSTAGE]}}",
    "guests-are-customer-zero": "open placeholders: ['0']",
    "addresses-in-two-cases": "settled id_case: lower",
    "renamed-item": "open rename: {gold: premium}",
    "profile-says-who-has-it": "settled ignore: [plan]",
    "monthly-totals-dated-first": "settled covers: 1 month",
    "unsubscribed-in-profiles": "settled unlisted: {unsubscribed: ['true']}",
    "out-of-stock-recommended": "settled unlisted: {stock_status: [outofstock]}",
    "several-genres-in-a-cell": "settled several: {genres: '|'}",
    "household-size-of-five-or-more": "settled nominal: [household_size]",
}
OF_THE_COUNT = ["renewals-of-older-subscribers", "addresses-in-two-cases", "renamed-item"]


def study_in(folder):
    call = json.loads((folder / "call.json").read_text())
    return {"name": "shop"} | {key: call[key] for key in (*TABLES, "item", "start", "period", "until") if key in call}


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_with_a_doubt(shared, tmp_path, name):
    folder = shared / "routine" / name
    (finding,) = read(folder, study_in(folder), tmp_path).doubts
    assert f"{finding.kind} {finding.line.text}" == FOLDERS[name]
    settled = read(folder, with_line(study_in(folder), finding.line), tmp_path)
    assert not settled.doubts
    if name in OF_THE_COUNT:
        assert set(settled.summary.adopters_per_week) == {25}
    if finding.line.key == "where":
        assert finding.rows in settled.summary.tables["adoptions"].rows_dropped.values()


def test_the_other_folders_raise_no_doubt(shared, tmp_path):
    others = [folder for folder in (shared / "routine").glob("*/") if folder.name not in FOLDERS]
    assert others
    for folder in others:
        assert not read(folder, study_in(folder), tmp_path / folder.name).doubts


def orders_stop_early(shop):
    shop.remove(day(12, 1), day(13), ["adoptions"])


def a_late_call(shop):
    calls = shop.tables["interactions"]
    calls.loc[calls.index[-1], "time"] = pd.Timestamp("2025-05-25")


def no_weekends(shop):
    shop.close_at_weekends()


def until_friday(shop):
    shop.export(day(13, 5))


def an_empty_week(shop):
    shop.remove(day(11), day(12))


def a_new_name(shop):
    orders = shop.tables["adoptions"]
    orders.loc[(orders["item"] == "premium") & (orders["time"] >= day(11)), "item"] = "premium plan"


def returns(shop):
    shop.tables["adoptions"]["quantity"] = 1
    times = [day(9, 0.6 * i) for i in range(40)]
    shop.add("adoptions", customer=shop.prospects()[:40], item="premium", time=times, quantity=-1)


def earlier_holders(shop):
    shop.export(day(6))
    shop.add("adoptions", customer=shop.prospects()[:300], item="premium", time=day(1))


def total_spend(shop):
    orders, people = shop.tables["adoptions"], shop.tables["profiles"]
    spend = orders.assign(price=np.where(orders["item"] == "premium", 120, 20)).groupby("customer")["price"].sum()
    people["total_spend"] = people["customer"].map(spend).fillna(0)


def plan(shop):
    people = shop.tables["profiles"]
    people["plan"] = np.where(people["customer"].isin(shop.buyers()), "premium", "basic")


def closed_accounts(shop):
    people = shop.tables["profiles"]
    dates = {name: day(2, 1.2 * i).date() for i, name in enumerate(shop.prospects()[:60])}
    people["closed_at"] = people["customer"].map(dates)


# A change, what its findings say, and the weeks of the study. Two more are in test_history.py and test_vanished.py.
CHANGES = [
    (orders_stop_early, ["The adoptions end at 2025-03-24"], 11),
    (a_late_call, ["is dated 2025-05-25"], 12),
    (no_weekends, [], 12),
    (until_friday, ["cover week 13 only in part"], 12),
    (an_empty_week, ["all but stop in week 11", "no adopter"], 12),
    (a_new_name, ["`rename: {premium: premium plan}`", "no adopter"], 12),
    (returns, ["as with `where: {quantity: {above: 0}}`"], 12),
    (earlier_holders, ["as with `start: '2025-01-13'`"], 4),
    (total_spend, ["as with `ignore: [total_spend]`"], 12),
    (plan, ["as with `ignore: [plan]`"], 12),
    (closed_accounts, ["as with `left: closed_at`"], 12),
]


@pytest.mark.parametrize(("change", "says", "weeks"), CHANGES, ids=[change.__name__ for change, _, _ in CHANGES])
def test_a_changed_export(any_shop, change, says, weeks):
    change(any_shop)
    study = write_tables(any_shop.root, any_shop.tables, item="premium")
    reading = read(any_shop.root, study)
    assert all(words in finding.sentence for words, finding in zip(says, reading.findings, strict=True))
    if reading.tables is None:
        reading = read(any_shop.root, with_line(study, reading.doubts[0].line))
    assert reading.summary.periods == weeks and set(reading.summary.adopters_per_week) - {0} == {25}
    assert list(pd.read_csv(StringIO(reading.tables["profiles"])))[1:] == list(any_shop.whole["profiles"])[1:]
