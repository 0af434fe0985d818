import shutil

import numpy as np
import pandas as pd
import pytest

import uptake
from tests.studies import ROOT, command, random_tables, snakemake, write_config, write_project

pytestmark = pytest.mark.slow


def stored(path):
    return pd.read_csv(path, engine="pyarrow")  # which reads every digit


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_api_equals_the_workflow(copied):
    folder, config = copied
    snakemake(folder, "forecast", "results/shop/matrices/2.npz")
    results, tables, study = (
        folder / "results/shop",
        random_tables(0, n=60, weeks=4),
        {"item": "a", "periods": 4},
    )
    pd.testing.assert_frame_equal(
        uptake.powers(**tables, week=4, **study).training,
        pd.read_parquet(results / "weeks/4/training.parquet"),
    )
    evaluation, forecast = (
        uptake.evaluate(**tables, methods=config["methods"], **study),
        uptake.forecast(**tables, **study),
    )
    for name in ("auc", "wilcoxon", "measures"):
        pd.testing.assert_frame_equal(
            getattr(evaluation, name), stored(results / f"tables/{name}.csv"), check_exact=True
        )
    pd.testing.assert_frame_equal(
        forecast.ranking, pd.read_parquet(results / "forecast/ranking.parquet"), check_exact=True
    )
    for name in ("demand", "seeds"):
        pd.testing.assert_frame_equal(
            getattr(forecast, name), stored(results / f"forecast/{name}.csv"), check_exact=True
        )
    with np.load(results / "matrices/2.npz") as matrices:
        assert {matrices[name].shape for name in ("strength", "equivalence", "dissimilarity")} == {
            matrices["entities"].shape * 2
        }


def test_as_a_module_without_periods_the_forecast_runs_only_what_it_needs(tmp_path):
    write_project(tmp_path, periods=None)
    (tmp_path / "Snakefile").write_text(
        f'configfile: "config.yaml"\nmodule up:\n    snakefile: "{ROOT}/Snakefile"\n    config: config\n'
        "use rule * from up as up_*\n"
    )
    command(tmp_path, "snakemake", "up_forecast", "--cores", 2)
    assert stored(tmp_path / "results/shop/forecast/demand.csv")["week"].tolist() == [5, 6, 7, 8]
    assert not (tmp_path / "results/shop/weeks").exists()


def test_a_downloaded_study_forecast_by_another_method(shared, tmp_path):
    shutil.copy(shared / "data/doctors/as-published.rdata", tmp_path / "copy.rdata")
    study = {"name": "doctors", "download": {"dataset": "doctors", "source": "copy.rdata"}, "periods": 3}
    write_config(tmp_path, {"methods": ["cm1"], "forecast": {"method": "nb"}, "studies": [study]})
    assert "For week 4, NB expects" in command(tmp_path, "uptake", "forecast")
    assert len(stored(tmp_path / "results/doctors/forecast/ranking.csv")) == 125 - 11 - 9 - 9


def test_published(tmp_path):
    command(tmp_path, "uptake", "run", "published")
    results = tmp_path / "results/published"
    p = stored(results / "tables/wilcoxon.csv").set_index(["method", "against"])["p"]
    pairs = [("LEMNB", "CM1"), ("LEMNB", "NB"), ("NB", "LWNB"), ("LEMNB+", "LEMNB")]
    np.testing.assert_allclose(p[pairs], [2 / 2**50, 4.4e-10, 0.0021, 0.020], rtol=0.03)
    assert "| Avg. | 0.8029 | 0.5055 |" in (results / "tables/auc.md").read_text()
    assert r"Avg. & 0.7192 & 0.5153 &" in (results / "avatar/tables/auc.tex").read_text()
    failing = stored(results / "claims.csv").query("holds == 'no'")["claim"]
    assert [claim.split()[0] for claim in failing] == ["LEMNB+", "110", "LEMNB+"]


def test_snakemake_s_own_report_has_captions(copied):
    snakemake(copied[0], "--report", "own.html")
    assert "Figure E3. AUC by week: LEMNB against NB." in (copied[0] / "own.html").read_text()


def test_the_real_studies_are_planned(shared, tmp_path):
    options = ["--dry-run", "--quiet", "rules", "--config", "methods=[cm1]"]
    output = snakemake(tmp_path, "--configfile", shared / "data/studies.yaml", *options)
    assert ["score_week", str(50 + 50 + 102 + 17 + 15)] in map(str.split, output.splitlines())
