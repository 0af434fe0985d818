"""The table and the chart that the pages share, in a real browser."""

import pandas as pd
import pytest
from jinja2 import ChoiceLoader, DictLoader, PackageLoader
from selenium.webdriver import Keys

from tests.browser import NARROW, NASTY
from uptake.report import rendering
from uptake.report.rendering import Column, listing_of
from uptake.report.sentences import about, percent

pytestmark = pytest.mark.xdist_group("browser")

KEPT = [NASTY, "{{7*7}}", "${x}", 'a,"b"\nc', "年", "__proto__", "12", "e10", "e9", "e90"]
GUARDED = ["=1+1", "+44 20", "@SUM(A1)", "-1", "'x", "007", "1e5", "123456789012345678", "3-4", "MAR1", "1.50", "true"]
IDS = KEPT + GUARDED
COLUMNS = [Column("rank", "Rank", "count"), Column("entity", "Entity", "id"), Column("chance", "Chance", "percent")]
TABLE = pd.DataFrame({"rank": range(1, len(IDS) + 1), "entity": IDS}).assign(chance=lambda own: 0.5 / own["rank"])
TABLE.loc[0, "chance"] = None
PAGE = """{% extends "page.html" %}{% from "parts.html" import scripts %}
{% block body %}<div id="list"></div><div id="chart"></div>{% endblock %}
{% block scripts %}{{ scripts(content) }}<script>
const curve = expected => ({
  history: {week: [1, 2], adopters: [4, 6]}, forecast: {week: [3], total: [expected], total_low: [1], total_high: [40]},
});
const dates = {3: {span: "1 to 7 May 2024", start: "1 May 2024"}};
const update = forecastChart(document.getElementById("chart"), curve(5), dates);
listing(document.getElementById("list"), data, {name: "ids", file: "ids", onOpen: row => update(curve(row.rank))});
</script>{% endblock %}"""


@pytest.fixture
def page(browser, tmp_path, monkeypatch):
    loader = ChoiceLoader([DictLoader({"own.html": PAGE}), PackageLoader("uptake.report")])
    monkeypatch.setattr(rendering, "PackageLoader", lambda _: loader)
    (tmp_path / "page.html").write_text(rendering.render("own.html", content=listing_of(TABLE, COLUMNS)))
    browser.visit(tmp_path / "page.html", NARROW)
    yield browser
    assert browser.faults() == []


def test_the_keyboard_searches_sorts_saves_opens_and_turns_pages(page):
    def ids():
        return [row[1] for row in page.rows("#list")]

    assert ids() == KEPT
    page.press(Keys.TAB, "E9")
    assert ids() == ["e9", "e90"]
    page.press(Keys.BACKSPACE, Keys.TAB * 3, Keys.ENTER)
    assert ids() == ["1e5", "e9", "e10", "e90", "true"]
    page.press(Keys.SPACE)
    assert ids() == ["true", "e90", "e10", "e9", "1e5"]
    page.button("#list", "Save as CSV").send_keys(Keys.ENTER)
    assert [row[0] for row in page.saved("ids.csv")] == ["rank", "22", "10", "8", "9", "17"]

    page.press(Keys.TAB * 4, Keys.ENTER)
    assert page.tip("#chart", 3, 10) == "Week 3 (1 to 7 May 2024): 22 expected, 1 to 40"

    page.find("#list input").send_keys(Keys.BACKSPACE)
    page.button("#list", "Chance").send_keys(Keys.ENTER)
    assert page.rows("#list")[0] == ["2", "{{7*7}}", "25%"]
    page.button("#list", "Next").send_keys(Keys.ENTER * 3)
    assert page.rows("#list") == [["22", "true", "2.3%"], ["1", NASTY, ""]]
    assert page.text("#list [role=status]") == "21 to 22 of 22"


def test_an_axis_of_weeks_shows_their_dates(page):
    script = "const [axis] = arguments[0].plot.xaxes;"
    script += "return axis.ticker.ticks.map(at => axis.major_label_overrides.get(at))"
    assert page.run(script, page.find("#chart")) == ["1 May 2024"]


def test_saved_ids_stay_text_in_a_spreadsheet_and_numbers_round_as_in_python(page):
    page.button("#list", "Save as CSV").click()
    assert [row[1] for row in page.saved("ids.csv")] == ["entity", *KEPT, *("'" + each for each in GUARDED)]
    numbers = [0, 0.00001, 0.0004, 0.026, 0.05, 0.0996, 0.41, 0.999, 1]
    expected = ["0%", "<0.01%", "0.04%", "2.6%", "5%", "10%", "41%", ">99%", "100%"]
    assert page.run("return arguments[0].map(percent)", numbers) == list(map(percent, numbers)) == expected
    numbers, expected = [0.041, 2.61, 9.97, 33.0266, 1234.4], ["0.04", "2.6", "10", "33", "1,230"]
    assert page.run("return arguments[0].map(about)", numbers) == list(map(about, numbers)) == expected


def test_a_listing_keeps_the_first_rows_that_fit():
    table = pd.DataFrame({"entity": ["<" * 10, "a", "b"]})  # a page spells < in six bytes
    assert listing_of(table, COLUMNS[1:2], most_bytes=72)["rows"] == [("<" * 10,), ("a",)]
