"""`uptake catalogue` over two weeks of a user's files, and its page in a real browser."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from selenium.webdriver import Keys

import uptake
from tests.browser import NARROW, NASTY, WIDE
from tests.catalogue.worlds import QUICK, WEEKS, genres
from tests.studies import command, dated, on_disk, write_config, write_tables
from uptake.files.formats import read_table
from uptake.network.labels import LABELS, Labels, StudyLabels
from uptake.network.study import CleanTables
from uptake.report.catalogue_lists import MOST_EXPLAINED, stored_lists
from uptake.report.catalogue_page import content_of, page_of
from uptake.report.catalogue_words import taking_off_words
from uptake.report.sentences import percent

pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.xdist_group("browser"), pytest.mark.slow]
ODD = {"i0": NASTY, "i1": "=1+1", "i2": "__proto__", "i3": "007", "e0": NASTY}
STUDY = {"start": "2024-01-01", "periods": None, "backtest": 2}
COLUMNS = {"item_profiles": {"label": "title"}, "profiles": {"label": "name"}}
LANTERN = f"=Red {NASTY} lantern"  # the label of the item i6


def tables_up_to(week):
    tables = genres()
    rush = [(f"e{who}", "i0", WEEKS - who % 2) for who in range(1, 300, 3)]
    adoptions = pd.concat([tables["adoptions"], pd.DataFrame(rush, columns=["entity", "item", "time"])])
    tables["adoptions"] = adoptions.sort_values("time", kind="stable", ignore_index=True).query("time <= @week")
    tables["item_profiles"]["title"] = tables["item_profiles"]["item"].map({"i6": LANTERN, "i12": "Blue lantern"})
    tables["profiles"]["name"] = tables["profiles"]["entity"].map({"e12": f"Ann {NASTY}"})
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
        study |= {name: {"path": study[name]} | keys for name, keys in COLUMNS.items()}
        write_config(folder, {"studies": [study], "settings": QUICK, "forecast": {"exclude": "optouts.csv"}})
        said = command(folder, "uptake", words, "--cores", 2)
    return folder / "before", folder / "results/shop", said


def test_an_update_keeps_earlier_weeks_and_gives_the_api_s_tables(runs):
    before, after, said = runs
    kept = f"cache/item-backtests/{WEEKS - 1}.json"
    assert (after / kept).stat().st_mtime_ns == (before / kept).stat().st_mtime_ns
    study = STUDY | {"periods": WEEKS, "columns": COLUMNS}
    found = uptake.catalogue(**tables_up_to(WEEKS), settings=QUICK, exclude=["e6"], **study)
    for name, table in vars(found).items():
        (file,) = (after / "catalogue").glob(f"{name}.*")
        stored = (
            read_table(file, *{"entity", "item", "reason", "label", "item_label"} & set(table))
            if file.suffix == ".csv"
            else pd.read_parquet(file)
        )
        pd.testing.assert_frame_equal(stored, table, check_exact=True, check_dtype=False)
    assert all(text in (after / "catalogue/demand.csv").read_text() for text in ("'=1+1,", f",'{LANTERN}"))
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


def test_the_page_says_how_long_a_week_is_which_item_a_warning_counts_and_what_contact_brought(runs):
    folder = runs[1]
    summary = replace(
        CleanTables(folder / "cache/clean").summary, period="6 hours", item="tea", warnings=("No adopter.",)
    )
    arms = {"contacted": 900, "contacted_adopted": 90, "held_out": 100, "held_out_adopted": 2, "more_weeks": 0}
    campaign = pd.DataFrame([arms | {"further": further, "further_low": 9, "further_high": 99} for further in (50, 72)])
    content = content_of(on_disk(folder))._replace(campaign=campaign)
    page = page_of("shop", summary, content, on_disk(folder).get(LABELS))
    plain = (folder / "catalogue/index.html").read_text()
    for words in (
        "A “week” here lasts 6 hours.",
        "it means those of <q><bdi>tea</bdi></q>",
        "about 72 further adopters",
    ):
        assert words in page
    assert "here lasts" not in plain and "What contact has brought" not in plain


def shown(name, label):
    return f"{label} ({name})" if label else name


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_a_reader_finds_sorts_and_opens_items_by_keyboard(runs, browser, width):
    folder = runs[1] / "catalogue"
    items, ranking = read_table(folder / "items.csv", "item", "label"), pd.read_parquet(folder / "ranking.parquet")
    browser.visit(folder / "index.html", width)
    assert browser.text("#rising button") == NASTY
    weeks = read_table(folder / "count_summary.csv")
    assert [int(row[2]) for row in browser.rows("#sums")] == list(weeks["total_actual"][::-1])
    assert "a moving average" in browser.text("#counts")
    assert browser.text("#rising-record") == taking_off_words(weeks)
    for name in ("__proto__", "007", NASTY):
        browser.find("#items input").send_keys(Keys.CONTROL, "a", Keys.NULL, name)
        browser.find("#items tbody button").send_keys(Keys.ENTER)
        assert browser.driver.switch_to.active_element.text == browser.text("#item-name") == name
        top = ranking.query("item == @name")[:10]
        assert [row[1] for row in browser.rows("#entities")] == list(map(shown, top["entity"], top["label"]))
        own = items.query("item == @name").iloc[0]
        assert f"{own['total_low']} to {own['total_high']}" in browser.find("#curve").get_attribute("aria-label")
        assert [browser.rows(table)[0][at] for table in ("#record", "#issued") for at in (0, 2)] == [
            f"19 to 25 Feb 2024 ({WEEKS})",
            str(own["total_last_week"]),
        ] * 2
    browser.find("#items input").send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.BACKSPACE)
    browser.button("#items", "So far").send_keys(Keys.ENTER)
    assert [int(row[5]) for row in browser.rows("#items")] == list(items["adopters_so_far"].nlargest(10))
    rising = items.query("taking_off").sort_values("adopters_so_far", ascending=False, kind="stable")
    rising = map(shown, rising["item"], rising["label"])
    browser.find("#only-rising").send_keys(Keys.SPACE)
    assert [row[0] for row in browser.rows("#items")] == [f"{name}\ntaking off" for name in rising]
    assert browser.faults() == []


def test_a_reader_finds_items_and_entities_by_name_and_sees_their_next_items_and_why(runs, browser):
    folder = runs[1] / "catalogue"
    browser.visit(folder / "index.html", NARROW)
    browser.find("#items input").send_keys("LANTERN red")
    assert [row[0] for row in browser.rows("#items")] == [f"{LANTERN} (i6)\nnew"]
    browser.button("#items", "Save as CSV").click()
    assert [(row[0], row[-2]) for row in browser.saved(f"items-week-{WEEKS + 1}.csv")] == [
        ("item", "label"),
        ("i6", f"'{LANTERN}"),
    ]

    browser.find("#look-up input").send_keys("ann")
    browser.find("#look-up tbody button").send_keys(Keys.ENTER)
    assert browser.driver.switch_to.active_element.text == f"The next items of Ann {NASTY} (e12)"
    own, rows = pd.read_parquet(folder / "next_items.parquet").query("entity == 'e12'"), browser.rows("#next-items")
    assert [row[1:3] for row in rows] == [
        [shown(row.item, row.label), percent(row.probability)] for row in own.itertuples()
    ]
    assert rows[0][3].startswith("They ")
    browser.find("#next-items tbody button").send_keys(Keys.ENTER)
    assert browser.text("#item-name") == rows[0][1]
    assert all(row[3].startswith("They ") for row in browser.rows("#entities"))

    browser.find("#look-up input").send_keys(Keys.CONTROL, "a", Keys.NULL, "e6")
    assert "e6" not in [row[0] for row in browser.rows("#look-up")]  # it is excluded
    assert "holds only" not in browser.text("#on-this-page")
    assert browser.faults() == []


def test_the_page_of_200_000_entities_stays_under_10_mb_and_says_whom_it_holds(runs, tmp_path):
    """Long random ids and names, and a reason of its own for each pair, pack worse than real ones."""
    folder, rng, n = shutil.copytree(runs[1], tmp_path / "shop"), np.random.default_rng(0), 200_000
    content, ids = content_of(on_disk(folder)), np.array([rng.bytes(16).hex() for _ in range(n)], object)
    items, chances = np.array(list(content.curves), object), -np.sort(-rng.random((n, 10)))
    pairs = {
        "entity": ids.repeat(10),
        "item": items[(rng.integers(40, size=(n, 1)) + np.arange(10)).ravel() % len(items)],
    }
    table = pd.DataFrame(pairs | {"rank": np.tile(np.arange(1, 11), n), "probability": chances.ravel()})
    table.to_parquet(folder / "catalogue/next_items.parquet")
    lists = stored_lists(on_disk(folder), list(items))
    explained = lists.next_items[lists.next_items["entity"].isin(lists.entities[:MOST_EXPLAINED])][["entity", "item"]]
    why = [f"They adopted {rng.bytes(12).hex()} this week, as many others did." for _ in range(len(explained))]
    lists = lists._replace(reasons=explained.assign(reason_1=why, reason_2="They have been active.", reason_3=""))
    labels = StudyLabels(Labels({name: rng.bytes(30).hex() for name in lists.entities}, True), Labels({}, False))
    page = page_of("shop", CleanTables(folder / "data").summary, content._replace(lists=lists), labels)
    assert len(page.encode()) < 10e6
    held = re.search(
        r"holds only the ([\d,]+) likeliest of 200,000 entities; all are in <code>next_items.parquet", page
    )
    assert 10_000 < int(held[1].replace(",", "")) < len(lists.entities)
    assert lists.entities[0] == ids[chances[:, 0].argmax()]
