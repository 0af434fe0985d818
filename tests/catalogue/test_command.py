"""`uptake catalogue` over two weeks of a user's files, and its page in a real browser."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest
from selenium.webdriver import Keys

import uptake
from tests.browser import NARROW, NASTY, WIDE
from tests.catalogue.worlds import QUICK, WEEKS, genres
from tests.studies import command, dated, write_config, write_tables
from uptake.files.formats import read_table
from uptake.network.study import CleanTables
from uptake.report.catalogue_page import Content, page_of
from uptake.report.catalogue_words import taking_off_words

pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.xdist_group("browser"), pytest.mark.slow]
ODD = {"i0": NASTY, "i1": "=1+1", "i2": "__proto__", "i3": "007", "e0": NASTY}
STUDY = {"start": "2024-01-01", "periods": None, "backtest": 2}


def tables_up_to(week):
    tables = genres()
    rush = [(f"e{who}", "i0", WEEKS - who % 2) for who in range(1, 300, 3)]
    adoptions = pd.concat([tables["adoptions"], pd.DataFrame(rush, columns=["entity", "item", "time"])])
    tables["adoptions"] = adoptions.sort_values("time", kind="stable", ignore_index=True).query("time <= @week")
    return {name: table.replace(ODD) for name, table in dated(tables).items()}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The study's results after the week before the last and after the last, and what the command said."""
    folder = tmp_path_factory.mktemp("catalogue")
    (folder / "optouts.csv").write_text("entity\ne6\n")
    for week, words in ((WEEKS - 1, "catalogue"), (WEEKS, "run")):  # it is the default target of a study without item
        if week == WEEKS:
            shutil.copytree(folder / "results/shop", folder / "before")
        study = write_tables(folder, tables_up_to(week), item=None, **STUDY | {"periods": week})
        write_config(folder, {"studies": [study], "settings": QUICK, "forecast": {"exclude": "optouts.csv"}})
        said = command(folder, "uptake", words, "--cores", 2)
    return folder / "before", folder / "results/shop", said


def test_an_update_keeps_earlier_weeks_and_gives_the_api_s_tables(runs):
    before, after, said = runs
    kept = f"cache/item-backtests/{WEEKS - 1}.json"
    assert (after / kept).stat().st_mtime_ns == (before / kept).stat().st_mtime_ns
    found = uptake.catalogue(**tables_up_to(WEEKS), settings=QUICK, exclude=["e6"], **STUDY | {"periods": WEEKS})
    for name, table in vars(found).items():
        (file,) = (after / "catalogue").glob(f"{name}.*")
        stored = read_table(file, *{"item"} & set(table)) if file.suffix == ".csv" else pd.read_parquet(file)
        pd.testing.assert_frame_equal(stored, table, check_exact=True, check_dtype=False)
    assert "'=1+1," in (after / "catalogue/demand.csv").read_text()
    assert found.demand[["begins", "ends"]].iloc[0].tolist() == ["2024-02-26", "2024-03-03"]
    assert "week 9 (26 Feb to 3 Mar 2024)" in said
    assert f"from {found.sum['total_low'].item():,} to {found.sum['total_high'].item():,}" in said
    assert str(after / "catalogue/index.html") in said


def test_last_week_s_forecast_is_scored(runs):
    before, after, _ = runs
    assert read_table(before / "catalogue_track_record.csv", "item").empty
    scored = read_table(after / "catalogue_track_record.csv", "item").set_index("item")
    issued = read_table(before / "catalogue/demand.csv", "item").set_index("item")
    for name in ("expected", "total", "total_low", "total_high"):
        assert scored[name].equals(issued[name])
    assert scored["total_actual"].equals(scored["actual"])  # everyone has a profile, and so is known
    first = tables_up_to(WEEKS)["adoptions"].drop_duplicates(["entity", "item"]).query("time >= '2024-02-19'")
    assert scored["actual"].to_dict() == first["item"].value_counts().reindex(issued.index, fill_value=0).to_dict()
    hits = pd.read_parquet(before / "catalogue/ranking.parquet").query("rank <= 10").merge(first)
    assert scored["top_adopted"].sum() == len(hits) > 0


def test_the_page_says_how_long_a_week_is_and_which_item_a_warning_counts(runs):
    folder = runs[1]
    items, backtest, counts = (
        read_table(folder / f"catalogue/{name}.csv", "item") for name in ("items", "backtest", "counts")
    )
    weeks, summed = (read_table(folder / f"catalogue/{name}.csv") for name in ("count_summary", "sum"))
    ranking = pd.read_parquet(folder / "catalogue/ranking.parquet")
    issued = read_table(runs[1] / "catalogue_track_record.csv", "item")
    summary = replace(
        CleanTables(folder / "cache/clean").summary, period="6 hours", item="tea", warnings=("No adopter.",)
    )
    page = page_of(
        "shop",
        summary,
        Content(items, backtest, {"007": [1]}, ranking, counts, weeks, summed.to_dict("records")[0], issued),
    )
    plain = (folder / "catalogue/index.html").read_text()
    for words in ("A “week” here lasts 6 hours.", "it means those of <q><bdi>tea</bdi></q>"):
        assert words in page
    assert "here lasts" not in plain


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_a_reader_finds_sorts_and_opens_items_by_keyboard(runs, browser, width):
    folder = runs[1] / "catalogue"
    items, ranking = read_table(folder / "items.csv", "item"), pd.read_parquet(folder / "ranking.parquet")
    browser.visit(folder / "index.html", width)
    assert browser.text("#rising button") == NASTY
    weeks = read_table(folder / "count_summary.csv")
    assert [int(row[4]) for row in browser.rows("#sums")] == list(weeks["total_actual"][::-1])
    assert "a moving average" in browser.text("#counts")
    assert browser.text("#rising-record") == taking_off_words(weeks)
    for name in ("__proto__", "007", NASTY):
        browser.find("#items input").send_keys(Keys.CONTROL, "a", Keys.NULL, name)
        browser.find("#items tbody button").send_keys(Keys.ENTER)
        assert browser.driver.switch_to.active_element.text == browser.text("#item-name") == name
        assert [row[1] for row in browser.rows("#entities")] == list(ranking.query("item == @name")["entity"][:10])
        own = items.query("item == @name").iloc[0]
        assert f"{own['total_low']} to {own['total_high']}" in browser.find("#curve").get_attribute("aria-label")
        assert [browser.rows(table)[0][at] for table in ("#record", "#issued") for at in (0, 4)] == [
            str(WEEKS),
            str(own["total_last_week"]),
        ] * 2
    browser.find("#items input").send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.BACKSPACE)
    browser.button("#items", "So far").send_keys(Keys.ENTER)
    assert [int(row[5]) for row in browser.rows("#items")] == list(items["adopters_so_far"].nlargest(10))
    rising = items.query("taking_off").sort_values("adopters_so_far", ascending=False, kind="stable")["item"]
    browser.find("#only-rising").send_keys(Keys.SPACE)
    assert [row[0] for row in browser.rows("#items")] == [f"{name}\ntaking off" for name in rising]
    assert browser.faults() == []
