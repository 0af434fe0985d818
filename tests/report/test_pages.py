"""Two weeks of a campaign through the command, and then both pages in a browser, as a reader uses them."""

import re
import shlex
import shutil

import pandas as pd
import pytest
from selenium.webdriver import Keys

from tests.browser import NARROW
from tests.report.test_report import rewrite
from tests.studies import START, command, config_of, dated, on_disk, random_tables, write_config, write_project
from uptake.config.settings import settings_of
from uptake.files.plain import read_json, write_json
from uptake.report import catalogue_lists, catalogue_page

pytestmark = [pytest.mark.xdist_group("pages"), pytest.mark.slow]
NAMES = {"a": "Poppy's lamp", "b": "This cup of the week", "c": "Crème bowl", "d": "Dish"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder, tables = tmp_path_factory.mktemp("pages"), dated(random_tables(0, n=150, weeks=5))
    ids = dict.fromkeys(("entity", "source", "target"), "^e")
    tables = {name: table.replace(ids, "17", regex=True) for name, table in tables.items()}
    tables["adoptions"]["name"] = tables["adoptions"]["item"].map(NAMES)
    config = write_project(folder, tables, ["hazard"], start=str(START.date()), backtest=1, contacted="sent.csv")
    config["studies"][0]["adoptions"] = {"path": "adoptions.csv", "label": "name"}
    config |= {"forecast": {"holdout": 0.3, "contacts": 30, "horizon": 1}, "settings": {"pooled": {"trees": 3}}}
    write_config(folder, config)
    (folder / "sent.csv").write_text("entity,item,time\n")
    (folder / "first.txt").write_text(command(folder, "uptake", "run", "all", "forecast", "catalogue"))
    sent = pd.concat(
        pd.read_csv(folder / f"results/shop/{kind}/contacts.csv")[::2] for kind in ("forecast", "catalogue")
    )
    sent.rename(columns={"begins": "time"}).to_csv(folder / "sent.csv", index=False)
    config["studies"][0]["periods"] = 5
    write_config(folder, config)
    (folder / "second.txt").write_text(said := command(folder, "uptake", "forecast"))
    command(folder, *shlex.split(re.search(r"anew, use `(uptake run .*)`", said)[1]))
    return folder


@pytest.fixture
def report(browser, project):
    browser.visit(project / "results/shop/report.html")
    yield browser
    assert browser.faults() == []


@pytest.fixture
def catalogue(browser, project):
    browser.visit(project / "results/shop/catalogue/index.html")
    yield browser
    assert browser.faults() == []


def search(page, within, *keys):
    page.run("arguments[0].hidden = false", box := page.find(f"{within} input"))  # a short list has none
    box.send_keys(Keys.CONTROL, "a", Keys.NULL, *keys)


def test_the_terminal_foretells_the_weeks_and_says_what_new_data_have_deleted(project):
    first, second = ((project / f"{name}.txt").read_text() for name in ("first", "second"))
    assert first.count("With 30% held out, a campaign of this size would need about") == 2 and "deleted" not in first
    assert re.search(r"so they are deleted: catalogue/index.html, .*report.html, \d+ of the files in", second)
    assert "would need about" not in second and "The mailing reached" in second


def test_both_pages_give_the_verdict_for_those_who_were_reached_and_lead_to_each_other(report, project):
    for file, link in (("track_record", "the catalogue's page"), ("catalogue_campaign", "a report of its own")):
        reached = pd.read_csv(project / f"results/shop/{file}.csv")["reached"].item()
        assert f"By your table, {reached} of the contacted were really reached." in report.text("#campaign")
        assert "for every 100 reached" in report.text("#campaign") and "contacts.csv" in report.text()
        report.visit_link(link)
    assert report.rows("#track-record")[0][7] == "30"


def test_enter_opens_a_customer_whom_a_reload_keeps_and_back_leaves(catalogue, project):
    lists = pd.read_parquet(project / "results/shop/catalogue/next_items.parquet")
    before, wanted = catalogue.text("#entity-name"), lists["entity"].iloc[-1]
    search(catalogue, "#look-up", f"{wanted}.0", Keys.ENTER)
    catalogue.reload()
    assert catalogue.text("#entity-name").endswith(f" {wanted}") and not before.endswith(f" {wanted}")
    catalogue.button("#next-items", "Save as CSV").click()
    heading, *rows = catalogue.saved(f"next_items-entity-{wanted}-week-6.csv")
    assert heading[-2:] == ["entity", "week"] and {row[-2] for row in rows} == {wanted}
    assert [row[1] for row in rows] == lists["item"][lists["entity"] == wanted].tolist()
    catalogue.driver.back()
    catalogue.wait(lambda: catalogue.text("#entity-name") == before)


def test_a_search_finds_a_phrase_and_forgives_a_curly_apostrophe(catalogue):
    for typed, item in (("poppy’s", "a"), ("LAMP poppy's", "a"), ("creme", "c")):  # noqa: RUF001
        search(catalogue, "#items", typed, Keys.ENTER)
        assert catalogue.text("#item-name") == f"{NAMES[item]} ({item})"
    catalogue.find("nav a").click()
    catalogue.reload()
    assert catalogue.text("#item-name").endswith("(c)") and len(catalogue.rows("#items")) == 1
    catalogue.run(
        """const columns = [{name: "entity", label: "Id", kind: "id"}, {name: "why", label: "Why", kind: "text"}];
        listing(byId("sums"), {columns, rows: [["1", "Did so this week."], ["2", "This item, 1 week ago."]]}, {})"""
    )
    search(catalogue, "#sums", "this  week")
    assert [row[0] for row in catalogue.rows("#sums")] == ["1"]


def test_the_report_keeps_its_search_and_its_controls(report):
    search(report, "#contacts", wanted := report.rows("#contacts")[3][1])
    report.find("#contact-count").send_keys(Keys.CONTROL, "a", Keys.NULL, "12", Keys.TAB)
    report.find("#network-week").send_keys(Keys.LEFT)
    status = report.text("#network-status")
    report.reload()
    assert report.rows("#contacts")[0][1] == wanted and report.text("#network-status") == status
    assert report.text("#contact-result").startswith("Contacting the top 12 ")


def test_what_was_cut_from_the_page_says_where_it_is(browser, project, tmp_path, monkeypatch):
    folder, config = shutil.copytree(project / "results/shop", tmp_path / "shop"), config_of()
    monkeypatch.setattr(catalogue_page, "_MOST_ITEMS", 3)
    monkeypatch.setattr(catalogue_lists, "MOST_ENTITIES", 8)
    on_disk(folder, "catalogue/index.html", **settings_of(config, config.studies[0])).make(
        catalogue_page.CATALOGUE_PAGE
    )
    browser.visit(folder / "catalogue/index.html")
    search(browser, "#look-up", "nobody", Keys.ENTER)
    assert re.search(r"“nobody” is not on this page. next_items.parquet has \d+ more", browser.text("#entity-missing"))
    assert not browser.find("#entity").is_displayed()
    search(browser, "#items", "nothing")
    assert "items.csv has 1 more" in browser.text("#items")
    assert browser.faults() == []


def test_on_a_phone_a_tap_or_a_key_names_a_mark_and_what_came_is_on_the_screen(browser, project):
    for file, tables in (("catalogue/index.html", ["#record", "#issued", "#sums"]), ("report.html", ["#track-record"])):
        browser.visit(project / "results/shop" / file, NARROW)
        for table in tables:
            (cell,) = (each for each in browser.find(table).find_elements("tag name", "th") if each.text == "Adopted")
            assert cell.rect["x"] + cell.rect["width"] <= NARROW
    name, *place = browser.run("const {id, x, y} = data.network.entities; return [id[0], x[0], y[0]]")
    browser.tap("#network", *place)
    assert browser.wait(lambda: browser.text("#network + p")).startswith(f"{name} ")
    browser.find("#demand").send_keys(Keys.RIGHT, Keys.RIGHT)
    assert browser.text("#demand + p").startswith("Week 2 ")
    browser.press(Keys.END)
    assert "expected" in browser.text("#demand + p")
    assert browser.faults() == []


def test_the_pages_follow_a_dark_theme(report):
    def brightness(theme):
        features = [{"name": "prefers-color-scheme", "value": theme}]
        report.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
        body = report.find("body")
        return [int(re.findall(r"\d+", body.value_of_css_property(name))[0]) for name in ("background-color", "color")]

    (paper, ink), (light_paper, light_ink) = brightness("dark"), brightness("light")
    assert paper < 50 < 200 < ink and light_ink < 50 < 200 < light_paper


def test_the_seeds_are_a_table_that_fits_a_phone(browser, project, tmp_path):
    folder = shutil.copytree(project / "results/shop", tmp_path / "shop")
    seeds = [{"rank": 1, "entity": "</td>" + "x" * 60, "expected_gain": 1.234}]
    write_json(file := folder / "forecast/summary.json", read_json(file) | {"seeds": seeds, "seeds_caveat": None})
    browser.visit(rewrite(folder), NARROW)
    assert browser.rows("#seeds") == [["1", seeds[0]["entity"], "1.2"]] and browser.faults() == []
