"""The report in a real browser."""

import json
import os

import pandas as pd
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from tests.studies import random_tables, snakemake, write_project
from uptake.reporting.sentences import answer
from uptake.reporting.typesetting import latex, markdown

NASTY = "</script><b>x</b>"
pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, tables = tmp_path_factory.mktemp("report"), random_tables(0, n=60, weeks=4)
    ids = dict.fromkeys(("entity", "source", "target"), "^e")
    tables = {
        name: table.replace(ids, NASTY, regex=True).rename(columns={"town": NASTY}) for name, table in tables.items()
    }
    tables["adoptions"]["item"] = tables["adoptions"]["item"].replace({"a": NASTY})
    write_project(folder, tables, item=NASTY)
    snakemake(folder, "all", "forecast")
    return folder / "results"


@pytest.fixture(scope="module")
def browser(installed):
    options = webdriver.ChromeOptions()
    options.binary_location = installed("chromium")
    flags = "headless disable-gpu disable-quic no-first-run"
    flags += " disable-background-networking disable-component-update disable-sync"
    for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(installed("chromedriver"))) as driver:
        yield driver


def visit(browser, page, width):
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get_log("performance")
    browser.get(page.as_uri())
    if page.name == "report.html":
        WebDriverWait(browser, 60).until(lambda b: b.execute_script("return Bokeh.documents[0]?.is_idle"))


@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize("name", ["shop/report.html", "index.html"])
def test_offline_without_errors_or_overflow(browser, results, name, width):
    visit(browser, results / name, width)
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    assert {url for url in requests if not url.startswith(("data:", "chrome"))} == {(results / name).as_uri()}
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert "ranks next week's adopters best" in browser.find_element(By.TAG_NAME, "body").text


def test_ids_stay_text(browser, results):
    visit(browser, results / "shop/report.html", 1280)
    first = pd.read_parquet(results / "shop/forecast/ranking.parquet")["entity"][0]
    assert first.startswith(NASTY)
    assert first in browser.find_element(By.TAG_NAME, "body").text
    assert not browser.find_elements(By.TAG_NAME, "b")


def test_methods_toggle_and_values_show_on_hover(browser, results):
    visit(browser, results / "shop/report.html", 1280)
    browser.find_element(By.CSS_SELECTOR, "input[value=CM1]").click()
    assert (
        browser.execute_script("return Bokeh.documents[0].roots()[0].renderers.filter(r => r.visible).map(r => r.name)")
        == ["NB"] * 2
    )
    value = pd.read_csv(results / "shop/tables/auc.csv")["NB"][0]
    x, y = browser.execute_script(
        """const view = Bokeh.index.roots[0]; view.el.scrollIntoView(); const box = view.el.getBoundingClientRect();
        return [box.x + view.frame.x_scale.compute(3), box.y + view.frame.y_scale.compute(arguments[0])]""",
        value,
    )
    for offset in (1, 0):
        browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": "mouseMoved", "x": x + offset, "y": y})
    shadow_text = """const text = node => [...node.querySelectorAll('*')].filter(e => e.shadowRoot)
        .map(e => e.shadowRoot.textContent + text(e.shadowRoot)).join(); return text(document)"""
    WebDriverWait(browser, 20).until(lambda b: f"AUC: {value:.3f}" in b.execute_script(shadow_text))


@pytest.mark.parametrize(("p", "low", "says"), [(0.001, 0.6, "which is significant"), (0.3, 0.4, "not significant")])
def test_the_answer_follows_the_numbers(p, low, says):
    summary = pd.DataFrame({"method": ["NB", "Degree"], "weeks": 9, "mean": [0.6, 0.7], "low": low, "high": 0.8})
    text = " ".join(
        answer(
            summary,
            pd.DataFrame({"method": ["Degree"], "against": "NB", "mean_difference": 0.1, "p_holm": p}),
        )
    )
    assert text.startswith("Degree ranks")
    assert "leads the runner-up, NB, by 0.100" in text
    assert says in text
    assert ("beats chance" in text) == (low < 0.5)


def test_typeset_text_stays_text():
    table = pd.DataFrame({"a_b": ["x|<b>"]})
    assert r"| x\|\<b\> |" in markdown(table, "")
    assert r"\caption{50\% of a\_b \& \textbackslash{}c}" in latex(table, r"50% of a_b & \c")
