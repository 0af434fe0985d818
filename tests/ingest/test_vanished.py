"""An export that lacks rows which the last run had."""

import pytest

from tests.ingest.doubts import read, with_line
from tests.ingest.shop import day
from tests.studies import write_tables
from uptake.ingest.finding import Kind


def run(shop, begins, ends, erased=(), **keys):
    """Read the export of the orders between two times, after the last run."""
    shop.export(ends)
    shop.remove(day(0), begins)
    orders = shop.tables["adoptions"]
    tables = {"adoptions": orders[~orders["customer"].isin(erased)]}
    if keys.pop("with_calls", False):
        tables["interactions"] = shop.tables["interactions"]
    shop.keys = write_tables(shop.root, tables, item="premium", start="2025-01-06") | keys
    return read(shop.root, shop.keys, remembers=True)


def test_a_rolling_export_stops_every_run_until_it_is_settled(any_shop):
    run(any_shop, day(1), day(7))
    for last in (7, 7, 8):
        stopped = run(any_shop, day(2), day(last + 1))
        (finding,) = stopped.doubts
        assert stopped.tables is None
        assert "25 adoptions of 'premium' and" in finding.sentence and "into one folder" in finding.sentence
    assert [line.text for line in finding.lines] == ["shrinks: true"]
    assert not read(any_shop.root, with_line(any_shop.keys, finding.line), remembers=True).named("vanished")


def test_the_earlier_exports_in_one_folder_mend_it(shop):
    run(shop, day(1), day(7))
    (shop.root / "orders").mkdir()
    (shop.root / "adoptions.csv").rename(shop.root / "orders/1.csv")
    run(shop, day(2), day(8))
    (shop.root / "adoptions.csv").rename(shop.root / "orders/2.csv")
    mended = read(shop.root, shop.keys | {"adoptions": "orders"}, remembers=True)
    assert not mended.named("vanished") and mended.summary.adopters_per_week == (25,) * 7


def test_a_history_cannot_lose_its_start_little_by_little(shop):
    times = shop.whole["adoptions"]["time"]
    readings = [run(shop, times[lost], day(7 + lost)) for lost in range(5)]
    assert [reading.tables is None for reading in readings] == [False, False, False, True, True]
    assert "lost the earlier rows of 3 entities" in readings[3].doubts[0].sentence
    assert run(shop, day(1), day(11)).tables and run(shop, times[2], day(12)).tables  # the start was back


def test_erased_customers_go_through_and_enter_no_result(shop):
    customers = shop.whole["adoptions"]["customer"]
    run(shop, day(1), day(7))
    for count in (1, 2, 3):
        reading = run(shop, day(1), day(7 + count), erased=customers[[0, 100, 200][:count]])
        (finding,) = reading.named("vanished")
        assert finding.kind is Kind.NOTE and finding.sentence not in reading.summary.warnings


def test_a_hole_in_the_middle_stops_a_run(shop):
    run(shop, day(1), day(9))
    orders = shop.whole["adoptions"]
    shop.whole["adoptions"] = orders[~orders["time"].between(day(4), day(5))]
    assert [finding.name for finding in run(shop, day(1), day(10)).doubts] == ["vanished"]


@pytest.mark.parametrize(
    "keys",
    [
        {"adoptions": {"path": "adoptions.csv", "where": {"item": "premium"}}},
        {"adoptions": {"path": "adoptions.csv", "rename": {"rug": "mat"}}},
        {"periods": 3},
        {"start": "2025-01-22", "period": "3 days"},
        {"timezone": "Asia/Tokyo"},
    ],
)
def test_other_settings_make_nothing_vanish(shop, keys):
    orders = shop.whole["adoptions"]
    orders["customer"] = orders["customer"].str[1:] + ".0"
    for each in ({}, keys, {}):
        assert not run(shop, day(1), day(7), **each).named("vanished")


def test_calls_that_vanish_are_a_note(shop):
    run(shop, day(1), day(7), with_calls=True)
    calls = shop.whole["interactions"]
    shop.whole["interactions"] = calls[calls["time"] >= day(2)]
    (finding,) = run(shop, day(1), day(8), with_calls=True).named("vanished")
    assert finding.kind is Kind.NOTE and finding.sentence.startswith("The interactions begin at 2025-01-13")


def test_numbered_weeks_can_lose_their_start_too(shop):
    orders = shop.whole["adoptions"]
    orders = orders.assign(time=(orders["time"] - day(0)).dt.days // 7)
    for first, stops in ((1, False), (1, False), (2, True)):
        study = write_tables(shop.root, {"adoptions": orders[orders["time"] >= first]}, item="premium")
        assert (read(shop.root, study, remembers=True).tables is None) == stops


def test_damaged_results_stop_nothing(shop):
    run(shop, day(1), day(7))
    for name in ("adoptions.parquet", "summary.json", "lost.json"):
        (shop.root / "results/data" / name).write_text("half a fi")
        assert not run(shop, day(1), day(8)).named("vanished")
