"""Hazard's accuracy on the real studies does not drift unnoticed."""

import pandas as pd
import pytest
import yaml

import uptake

TABLES = ("interactions", "adoptions", "profiles", "activity")

# The mean AUC, and expected over actual adopters, over all weeks. They are what uptake gave, and no outside truth.
# travel-visas has the network of travel, and is left to the benchmarks for the sake of time.
PINNED = {
    "travel": (0.772, 1.06),
    "bitcoin": (0.847, 1.03),
    "farmers": (0.647, 0.70),
    "doctors": (0.571, 0.90),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", PINNED)
def test_the_hazard_model_keeps_its_accuracy_on_real_studies(shared, name):
    studies = yaml.safe_load((shared / "data/studies.yaml").read_text())["studies"]
    study = {each.pop("name"): each for each in studies}[name]
    tables = {
        table: pd.read_csv(shared / "data" / study.pop(table), dtype=str, keep_default_na=False)
        for table in TABLES
        if table in study
    }
    evaluation = uptake.evaluate(**tables, methods=["hazard"], **study)
    mean_auc, expected_over_actual = PINNED[name]
    assert evaluation.summary["mean"].item() == pytest.approx(mean_auc, abs=0.005)
    totals = evaluation.measures[["expected", "actual"]].sum()
    assert totals["expected"] / totals["actual"] == pytest.approx(expected_over_actual, abs=0.02)
    weeks = evaluation.measures.merge(evaluation.auc)
    assert 0.7 < weeks["top_expected"].sum() / weeks["top_actual"].sum() < 1.15
    even, rate = weeks["expected"] / weeks["at_risk"], weeks["actual"] / weeks["at_risk"]
    assert weeks["calibrated_brier"].mean() < (even**2 - 2 * even * rate + rate).mean()
