"""A study that has no `interactions`."""

import numpy as np
import pandas as pd
import pytest

import uptake
from tests.studies import command, ingested, random_tables, write_project, write_tables
from uptake.config.loading import validated
from uptake.methods.registry import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
REASON = "it needs ties, and the study has no `interactions`"


def without_ties(**shape):
    return {name: table for name, table in random_tables(0, **shape).items() if name != "interactions"}


@pytest.mark.slow
def test_the_command_checks_evaluates_and_forecasts(tmp_path):
    tables = without_ties(n=80, weeks=4)
    write_project(tmp_path, tables, methods=("hazard", "cm1", "lemnb"))
    said = " ".join(command(tmp_path, "uptake", "check").split())
    assert "no ties" in said
    assert "no scores from CM1, LEMNB;" in said
    command(tmp_path, "uptake", "run", "all", "forecast", "--cores", 1)
    results = tmp_path / "results/shop"
    aucs, gaps = (pd.read_csv(results / f"tables/{name}.csv") for name in ("auc", "gaps"))
    assert aucs["Hazard"].count() == 2
    assert set(zip(gaps["method"], gaps["reason"], strict=True)) == {("CM1", REASON), ("LEMNB", REASON)}
    assert (results / "forecast/seeds.csv").read_text().split() == ["rank,entity,expected_gain,caveat"]
    assert "bring others along" not in (results / "report.html").read_text()
    forecast = uptake.forecast(interactions=None, **tables, item="a", periods=4)
    pd.testing.assert_frame_equal(forecast.demand, pd.read_csv(results / "forecast/demand.csv"), atol=1e-3)


def test_only_the_methods_that_need_ties_have_no_scores():
    aucs = uptake.evaluate(**without_ties(n=80), item="a", methods=list(METHODS)).auc
    assert {m.label for m in METHODS.values() if aucs[m.label].count()} == {
        m.label for m in METHODS.values() if not m.needs_ties
    }


def test_other_items_alone_tell_who_adopts_next():
    rng = np.random.default_rng(0)
    camera = np.arange(600) < 200
    owned = pd.DataFrame({"entity": np.arange(600), "item": np.where(camera, "camera", "kettle"), "time": 0})
    lens = pd.DataFrame({"entity": np.arange(600), "item": "lens", "time": rng.geometric(np.where(camera, 0.1, 0.005))})
    forecast = uptake.forecast(None, pd.concat([owned, lens.query("time <= 6")]), item="lens")
    assert camera[forecast.ranking["entity"][:50].astype(int)].all()
    assert not forecast.ranking.filter(like="reason").stack().str.contains("contact|interaction").any()
    assert forecast.seeds.empty


def test_a_method_that_needs_ties_cannot_forecast():
    with pytest.raises(uptake.UptakeError, match=f"Degree cannot forecast week 7, since {REASON}; add them"):
        uptake.forecast(**without_ties(), item="a", method="degree")


def test_a_misspelt_key_is_not_taken_for_no_ties():
    with pytest.raises(uptake.UptakeError, match=r"no key 'interaction'; .*interactions"):
        validated({"studies": [{"name": "shop", "interaction": "calls.csv", "adoptions": "sales.csv"}]})


@pytest.mark.parametrize("table", ["profiles", "activity"])
def test_a_table_must_share_ids_with_the_adoptions(tmp_path, table):
    tables = without_ties()
    tables[table]["entity"] = "other " + tables[table]["entity"]
    with pytest.raises(uptake.UptakeError, match=f"the {table} .* and the adoptions .* share no ids"):
        ingested(tmp_path, write_tables(tmp_path, tables))


def test_one_item_alone_leaves_nobody_to_predict():
    adoptions = without_ties()["adoptions"].query("item == 'a'")
    with pytest.warns(UserWarning, match="nobody to predict"), pytest.raises(uptake.UptakeError, match="everyone has"):
        uptake.forecast(None, adoptions)
