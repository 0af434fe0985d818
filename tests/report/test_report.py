"""The report in a real browser, on a study whose ids, item and column names look like code."""

import re
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from selenium.webdriver import Keys

from tests.browser import NARROW, NASTY, WIDE
from tests.studies import START, dated, on_disk, random_tables, snakemake, write_project
from uptake.cli.headlines import show
from uptake.files.plain import read_json, write_csv, write_json
from uptake.forecasting.exclusions import held_out
from uptake.forecasting.records import keep_item_forecast
from uptake.forecasting.track_record import TRACK_RECORD
from uptake.network.study import CleanTables
from uptake.report.report import REPORT
from uptake.report.sentences import about, percent, reached

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]
WEEKS = 6
FORECAST_WEEK = "week 7 (12 to 18 Feb 2024)"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, tables = tmp_path_factory.mktemp("report"), dated(random_tables(0, n=150, weeks=WEEKS))
    ids = dict.fromkeys(("entity", "source", "target"), "^e")
    tables = {
        name: table.replace(ids, f"={NASTY}", regex=True).rename(columns={"town": NASTY})
        for name, table in tables.items()
    }
    tables["adoptions"]["item"] = tables["adoptions"]["item"].replace({"a": NASTY})
    write_project(folder, tables, ("hazard", "cm1", "nb"), item=NASTY, start=str(START.date()), periods=WEEKS)
    snakemake(folder, "all", "forecast")
    return folder / "results/shop"


@pytest.fixture
def copy(study, tmp_path):
    return shutil.copytree(study, tmp_path / "shop")


@pytest.fixture
def page(browser, study):
    browser.visit(study / "report.html")
    yield browser
    assert browser.faults() == []


def rewrite(folder, with_forecast=True, control_group=None, exclusions=None):
    shows = {"with_forecast": with_forecast, "with_track_record": with_forecast, "control_group": control_group}
    shows |= {"exclusions": exclusions}
    on_disk(folder, "report.html", name="shop", config={"seed": 1, "studies": [{}]}, **shows).make(REPORT)
    return folder / "report.html"


def headings(browser):
    return browser.run("return [...document.querySelectorAll('section h2')].map(each => each.textContent)")


def test_it_answers_the_readers_questions_in_order(page, study):
    assert headings(page) == [
        *("What happens next", "Can I trust it?", "What drives it", "How it spread", "How the methods compare"),
    ]
    demand, opening = pd.read_csv(study / "forecast/demand.csv").iloc[0], page.text(".answer")
    assert opening.startswith(f"Expect about {demand['total']:.0f} new adopters in {FORECAST_WEEK}")
    assert f"between {demand['total_low']:.0f} and {demand['total_high']:.0f}." in opening
    assert not re.search(r"\d\.\d{3}|Holm|\bnan\b", opening)
    assert page.tip("#demand", 7, 1).startswith(f"W{FORECAST_WEEK[1:]}: {about(demand['total'])} expected")
    assert page.tip("#demand", 2, 1).endswith(
        f": {pd.read_csv(study / 'tables/adoption.csv')['all_adopters'][1]} adopted"
    )
    assert not re.search(r"\b(nan|NaN|None|undefined)\b(?! can)", page.text())

    so_far = pd.read_csv(study / "tables/diffusion.csv")["adopters_so_far"][2]
    assert page.tip("#curve", 3, so_far).endswith(f": {so_far} so far")
    page.find("input[value=CM1]").send_keys(Keys.SPACE)
    shown = page.run("return [...new Set(byId('aucs').plot.renderers.filter(r => r.visible).map(r => r.name))]")
    assert shown == ["Hazard", "NB"]
    value = pd.read_csv(study / "tables/auc.csv")["NB"][0]
    assert f"NB has {value:.3f}" in page.tip("#aucs", 3, value)


def test_the_list_and_the_control_for_how_many_to_contact(page, study):
    ranking = pd.read_parquet(study / "forecast/ranking.parquet")
    assert [row[1:4] for row in page.rows("#contacts")] == [
        [row.entity, percent(row.probability), percent(row.probability_within_horizon)]
        for row in ranking.head(10).itertuples()
    ]
    page.find("#contacts input").send_keys(ranking["entity"].iloc[-1])
    assert page.rows("#contacts")[0][0] == str(len(ranking))

    past = pd.read_csv(study / "tables/reach.csv").query("method == 'Hazard'").set_index("contacts")

    def says(contacts):
        shares = reached(*past.loc[min(contacts, past.index.max()), ["reached", "adopters", "all_adopters"]])
        return f"Contacting the top {contacts} in each past week would have reached {shares}."

    assert page.text("#contact-result").startswith(says(10))
    page.find("#contact-slider").send_keys(Keys.RIGHT * 2)
    assert page.text("#contact-result").startswith(says(20))
    page.find("#contact-count").send_keys(Keys.CONTROL, "a", Keys.NULL, "12")
    assert f"about {about(ranking['probability'][:12].sum())} of the top 12" in page.text("#contact-result")
    page.press(Keys.TAB * 2, Keys.ENTER)
    assert [row[1] for row in page.saved("contacts-item-_script_b_x_b_-week-7.csv")] == [
        "entity",
        *("'" + ranking["entity"][:12]),
    ]
    page.find("#contact-count").send_keys("000", Keys.TAB)
    assert page.text("#contact-result").startswith(says(len(ranking)))


def test_the_backtests_of_the_horizon_and_the_drivers_are_shown(browser, copy):
    nothing = float("nan")
    groups = [("network", 0.1, 0.05, 0.2, ""), ("activity", 0.05, nothing, nothing, ""), ("attributes", 0, 0, 0, NASTY)]
    write_csv(copy / "tables/drivers.csv", ["group", "gain", "low", "high", "note"], groups)
    write_csv(copy / "tables/effects.csv", ["odds_ratio", "sentence"], [(4.0, f"={NASTY}"), (0.5, "Half the odds.")])
    browser.visit(rewrite(copy))
    assert "the list gains most from the network." in browser.text(".answer")
    assert browser.text("#groups").splitlines() == [
        "The network: a clear gain, +0.100 (+0.050 to +0.200)",
        "Activity: no proven gain, +0.050",
        f"Attributes: {NASTY}",
    ]
    assert browser.text("#effects").splitlines() == [f"={NASTY}", "Half the odds."]
    more, less = (browser.find(f"#effects .{kind}").rect for kind in ("more", "less"))
    assert [less["x"] + less["width"], 2 * less["width"]] == pytest.approx([more["x"], more["width"]], abs=3)
    assert "association" in browser.text("#drivers")

    steps = pd.read_csv(copy / "tables/horizon_summary.csv")
    assert [(row[2], row[4]) for row in browser.rows("#horizon")] == [
        (percent(step.total_coverage), about(step.total_rmse)) for step in steps.itertuples()
    ]
    assert len(steps) == 4
    assert [row[0] for row in browser.rows("#chances")] == ["Next week", "Within 4 weeks"]
    assert browser.faults() == []


def test_the_slider_shows_each_weeks_adopters_and_likeliest(page, study):
    entities = pd.read_parquet(study / "data/entities.parquet")
    lists = {WEEKS: pd.read_parquet(study / "forecast/ranking.parquet")}
    lists[WEEKS - 1] = pd.read_parquet(study / f"calibrated/{WEEKS}.parquet").sort_values("hazard", ascending=False)
    for week, ranking in lists.items():
        adopted, new = (entities["adopted"] <= week).sum(), (entities["adopted"] == week).sum()
        present = (entities["joined"] <= week).sum()
        assert f"{adopted} of the {present} drawn had adopted, {new} of them" in page.text("#network-status")
        names = page.text("#network-names")
        assert f"week {week + 1} (" in names and f"): {', '.join(ranking['entity'][:10])}." in names
        colours = page.run("return byId('network').plot.renderers[1].data_source.data.colour")
        assert (len(colours), colours.count("#d55e00")) == (present, new)
        page.find("#network-week").send_keys(Keys.LEFT)
    first = page.run("const {id, x, y} = data.network.entities; return [id[0], x[0], y[0]]")
    assert first[0] in page.tip("#network", *first[1:])


def test_the_network_names_nobody_who_is_held_out(browser, copy):
    ids = pd.read_parquet(copy / f"calibrated/{WEEKS}.parquet").sort_values("hazard", ascending=False)["entity"]
    listed = ids[~held_out(ids.to_numpy(), 0.5, 1)]
    assert list(listed[:10]) != list(ids[:10])
    browser.visit(rewrite(copy, control_group={"holdout": 0.5, "seed": 1}))
    browser.find("#network-week").send_keys(Keys.LEFT)
    assert f"): {', '.join(listed[:10])}." in browser.text("#network-names")


def test_the_network_rings_nobody_who_is_excluded(browser, copy):
    ids = pd.read_parquet(copy / f"calibrated/{WEEKS}.parquet").sort_values("hazard", ascending=False)["entity"]
    everyone = pd.read_parquet(copy / "data/entities.parquet")["entity"]
    write_json(copy / "cache/excluded.json", everyone.index[everyone.isin(ids[:3])].tolist())
    browser.visit(rewrite(copy, exclusions={"path": "out.csv"}))
    browser.find("#network-week").send_keys(Keys.LEFT)
    assert f"): {', '.join(ids[3:13])}." in browser.text("#network-names")


def test_narrow_pages_and_the_index(browser, study):
    for file, width in ((study.parent / "index.html", WIDE), (study.parent / "index.html", NARROW)):
        browser.visit(file, width)
        assert "mean AUC" in browser.text()
        assert browser.faults() == []
    browser.visit(study / "report.html", NARROW)
    browser.run("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert browser.rows("#adopters")[0][0].startswith(f"={NASTY}")
    assert browser.faults() == []


def test_without_a_forecast_the_comparison_leads(browser, copy):
    browser.visit(rewrite(copy, with_forecast=False), NARROW)
    assert headings(browser) == ["How the methods compare", "Can I trust it?", "How it spread"]
    assert "mean AUC" in browser.text(".answer")
    assert browser.faults() == []


@pytest.mark.parametrize("caveat", [None, "The data show no effect of adopter neighbours."])
def test_page_and_terminal_give_the_seeds_or_the_caveat_and_the_track_record(copy, capsys, caveat):
    summary, file = CleanTables(copy / "data").summary, (copy / "forecast/summary.json")
    seeds = [{"rank": 1, "entity": "the-seed\x1b", "expected_gain": 1.234}]
    write_json(file, read_json(file) | {"seeds": seeds, "seeds_caveat": caveat})
    earlier = {
        "ranking": pd.read_parquet(copy / "forecast/ranking.parquet"),
        "demand": pd.DataFrame({"expected": [33.0266], "low": 20, "high": 50}),
    }
    keep_item_forecast(copy, earlier, "Hazard", replace(summary, last_week=WEEKS - 1))
    on_disk(copy, "track_record.csv").make(TRACK_RECORD)
    show(copy.parent, [copy], ["forecast"])
    terminal = capsys.readouterr().out
    assert f"For {FORECAST_WEEK}, Hazard expects" in terminal
    assert "4 weeks ahead, the 90% interval held" in terminal
    assert "\x1b" not in terminal
    for text in (terminal, rewrite(copy).read_text()):
        assert ("the-seed" in text) == (caveat is None)
        assert ("no effect of adopter neighbours" in text) == (caveat is not None)
        came = pd.read_csv(copy / "tables/auc.csv")["adopters"].iloc[-1]
        assert f"The forecast for week 6 (5 to 11 Feb 2024) was about 33 (20 to 50), and {came} adopted." in text


def test_page_and_terminal_say_what_contact_has_brought(browser, copy, capsys):
    assert 'id="campaign"' not in (copy / "report.html").read_text()
    summary, file = CleanTables(copy / "data").summary, (copy / "forecast/summary.json")
    write_json(file, read_json(file) | {"holdout": 0.25, "held_out": 0, "contacts": 30})
    assert "Nothing can be said yet" in rewrite(copy).read_text()
    top = pd.read_parquet(copy / "forecast/ranking.parquet")[["entity", "probability"]][:40]  # none of them adopts
    earlier = {
        "ranking": top[10:],
        "demand": pd.DataFrame({"expected": [33.0], "low": 20, "high": 50}),
        "arms": top.assign(held_out=top.index < 10),
    }
    keep_item_forecast(
        copy, earlier, "Hazard", replace(summary, last_week=WEEKS - 1), design={"holdout": 0.25, "seed": 1}
    )
    on_disk(copy, "track_record.csv").make(TRACK_RECORD)
    show(copy.parent, [copy], ["forecast"])
    browser.visit(rewrite(copy), NARROW)
    section = browser.text("#campaign")
    for text in (capsys.readouterr().out, section):
        assert re.search(r"still too small .* about \d+ more weeks", text)
    assert "may follow friends" in section and "Contact the top 30 " in section
    assert browser.rows("#campaign")[0][1:6] == ["30", "0", "10", "0", "0"]
    assert browser.faults() == []


def test_a_note_is_shown_and_is_no_warning_to_read_first(copy):
    file, warning, note = copy / "data/summary.json", "The column <spend> is left out.", "Some adopt as they join."
    findings = [{"sentence": warning, "read_first": True}, {"sentence": note, "read_first": False}]
    write_json(file, read_json(file) | {"warnings": [warning, note], "findings": findings})
    page = rewrite(copy).read_text()
    assert ">1 warning about the data<" in page
    assert page.count("column &lt;spend&gt; is") == 1
    assert '<p class="notice">The column &lt;spend&gt;' in page and f'<p class="caption">{note}</p>' in page


def test_the_report_shows_and_searches_labels(browser, copy):
    ranking, summary = pd.read_parquet(copy / "forecast/ranking.parquet"), read_json(copy / "data/summary.json")
    first, last = ranking["entity"].iloc[[0, -1]]
    labels = [("entity", last, f"Ann {NASTY}"), ("item", NASTY, "Red lantern")]
    pd.DataFrame(labels, columns=["kind", "id", "label"]).to_parquet(copy / "data/labels.parquet")
    for table in ("profiles", "adoptions"):
        summary["tables"][table]["columns"] |= {"entity": "CustomerID", "label": "Name"}
    write_json(copy / "data/summary.json", summary)
    ranking.assign(reason_1="A reason.", adopter_neighbours=f"{first}; {last}").to_parquet(
        copy / "forecast/ranking.parquet"
    )
    browser.visit(rewrite(copy))
    assert f"The item is Red lantern ({NASTY}). The data cover {summary['entities']} customers" in browser.text(
        ".caption"
    )
    browser.find("#contacts input").send_keys("ann")
    browser.find("#contacts summary").click()
    (rank, name, *_, why), *_ = browser.rows("#contacts")
    assert (rank, name) == (str(len(ranking)), f"Ann {NASTY} ({last})")
    assert why.endswith(f"{first}; {name}")
    assert name in browser.run("return data.network.entities.id")
    assert browser.faults() == []


def test_a_long_ranking_is_cut_to_keep_the_page_small(copy):
    ranking, file = pd.read_parquet(copy / "forecast/ranking.parquet"), (copy / "forecast/summary.json")
    long = ranking.sample(100_000, replace=True, random_state=0).assign(reason_1="A reason of some length. " * 12)
    long.to_parquet(copy / "forecast/ranking.parquet")
    write_json(file, read_json(file) | {"at_risk": len(long)})
    assert re.search(r"holds the first \d,\d{3} of 100,000", rewrite(copy).read_text())
    assert (copy / "report.html").stat().st_size < 4.5e6


def test_the_timing_is_told_in_a_sentence_and_drawn_against_chance(browser, copy):
    (copy / "tables/influence.csv").write_text("close_ties,by_chance,p\n70,41.5,0.002\n")
    lags = ["lag,ties,by_chance,low,high", "0,9,11,6,16", "1,40,21,14,28", "2,30,20.5,13,27"]
    (copy / "tables/lags.csv").write_text("\n".join(lags))
    browser.visit(rewrite(copy, with_forecast=False))
    assert browser.text("#influence").startswith("The timing points to influence")
    assert "70 pairs of neighbours" in browser.text("#influence")
    assert browser.tip("#lags", 1, 10) == "1 week after a neighbour: 40, against 14 to 28 by chance"
    assert browser.faults() == []
