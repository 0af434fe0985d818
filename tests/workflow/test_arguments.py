"""What reaches the jobs from the command line and from the locale."""

import json

import pytest

from tests.studies import command, random_tables, snakemake, write_project
from uptake.config.loading import merged_config

SUMMARY = "results/shop/data/summary.json"
ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.mark.parametrize("program", [["uptake", "run"], None], ids=["uptake", "snakemake"])
def test_nested_values_after_config_mean_what_they_do_in_a_file(tmp_path, program):
    (tmp_path / "ties.csv").write_text("x,y,weight\na,b,-1\nb,c,-1\n")
    (tmp_path / "sales.csv").write_text("entity,time,null\na,1,007\nb,2,007\nc,3,007\n")
    study = (
        "{name: shop, interactions: {path: ties.csv, source: 1, target: 2, weight: null, time: false}, item: 007, "
        "adoptions: {path: sales.csv, item: 'null'}, periods: 3}"
    )
    words = [SUMMARY, "--config", f"studies=[{study}]", "settings={svm: {sample: null}}"]
    command(tmp_path, *program, *words) if program else snakemake(tmp_path, *words)
    config = json.loads((tmp_path / "results/manifest.json").read_text())["studies"]["shop"]["config"]
    assert config["settings"]["svm"]["sample"] is None
    assert config["studies"][0]["item"] == "007"
    assert config["studies"][0]["interactions"] == {
        "path": "ties.csv",
        "source": 1,
        "target": 2,
        "weight": None,
        "time": None,
    }


@pytest.mark.parametrize(
    "words", [["--config=seed=3"], ["-C", "seed=2", "-C", "seed=3", "-n"], ["-C", "seed=3", "all"]]
)
def test_config_is_found_in_each_spelling(words):
    assert merged_config([], words)["seed"] == 3


def accented_project(folder):
    tables = random_tables(0, n=60, weeks=4)
    tables["profiles"]["âge 年"] = range(len(tables["profiles"]))
    tables["profiles"]["équipe"] = "é"
    write_project(folder, tables, methods=["hazard"])


@pytest.mark.parametrize("locale", [ASCII, {"PYTHONIOENCODING": "ascii"}], ids=["locale", "terminal"])
def test_the_command_takes_any_text_in_any_locale(tmp_path, locale):
    accented_project(tmp_path)
    config = tmp_path / "config.yaml"
    (tmp_path / "profiles.csv").rename(tmp_path / "abonnés.csv")
    config.write_text(config.read_text().replace("profiles.csv", "abonnés.csv"))
    assert ("âge" if locale is ASCII else r"\xe2ge") in command(tmp_path, "uptake", "check", env=locale)


@pytest.mark.slow
def test_jobs_take_any_text_in_an_ascii_locale(tmp_path):
    accented_project(tmp_path)
    snakemake(tmp_path, "all", "forecast", env=ASCII)
    assert "âge 年" in (tmp_path / "results/shop/report.html").read_text()
