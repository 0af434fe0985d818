"""Plans through the command and on both pages."""

import pandas as pd
import pytest

from tests.counting.grocer import grocer
from tests.studies import command, write_config

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]


def test_the_pages_show_the_plan_and_a_new_one_redoes_no_past_week(tmp_path, browser):
    tables = grocer(weeks=5, customers=400)
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    study = {"name": "shop", "item": "p0", "start": "2024-01-01", "backtest": 1} | {
        name: f"{name}.csv" for name in tables
    }
    write_config(tmp_path, {"methods": ["hazard"], "settings": {"pooled": {"trees": 5}}, "studies": [study]})
    root, run = tmp_path / "results/shop", ("uptake", "run", "all", "forecast", "catalogue", "--cores", 2)
    assert "Without its plan" in command(tmp_path, *run)
    browser.visit(root / "report.html")
    assert "association" in browser.text("#plans") and "usual one" in browser.text("#plans")
    assert "with a plan" in browser.find("#demand").get_attribute("aria-label") and not browser.faults()
    browser.visit(root / "catalogue/index.html")
    assert "It has a plan" in browser.text("#item-forecast") and "association" in browser.text("#plans")
    assert not browser.faults()

    past = {
        file: file.stat().st_mtime_ns
        for file in root.glob("cache/*/*")
        if file.stem.isdigit() and "shares" not in str(file)
    }
    off_sale = pd.DataFrame({"item": ["p0"], "time": pd.Timestamp("2024-02-05"), "available": "no"})
    pd.concat([tables["plans"], off_sale]).to_csv(tmp_path / "plans.csv", index=False)
    assert "not available" in command(tmp_path, *run)
    assert len(past) > 20 and past == {file: file.stat().st_mtime_ns for file in past}
    browser.visit(root / "report.html")
    assert "nobody is listed" in browser.text("#off-sale") and not browser.faults()
