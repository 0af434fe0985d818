"""What reaches the jobs from the command line and from the locale."""

import json

import pandas as pd
import pytest

from tests.studies import ROOT, command, random_tables, snakemake, write_project
from uptake.config.loading import config_entries, merged_config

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
    assert merged_config([], config_entries(words))["seed"] == 3


TYPED = (
    "studies: [{name: shop, item: 1.10, adoptions: {path: '<logs> {a}/orders <old>.csv', where: {store: [007, 010]}}}]"
)
# A cluster whose node is this machine.
ON_A_NODE = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "sh", "--jobs", "1"]
ON_A_NODE += ["--seconds-between-status-checks", "1"]
WAYS = {
    "uptake, on a node": ("utf-16", ["uptake", "run", SUMMARY, *ON_A_NODE]),
    "config.yaml": ("utf-16", ["snakemake", SUMMARY, "--snakefile", ROOT / "Snakefile"]),
    "module": ("utf-8", ["snakemake", SUMMARY]),
}


@pytest.mark.parametrize(("encoding", "words"), WAYS.values(), ids=WAYS)
def test_the_jobs_get_the_config_and_the_files_names_as_typed(tmp_path, encoding, words):
    (tmp_path / "<logs> {a}").mkdir()
    (tmp_path / "<logs> {a}/orders <old>.csv").write_text(
        "entity,time,item,store\na,1,1.10,007\nb,2,1.10,010\nc,3,1.10,007\nd,3,1.10,8\ne,3,1.1,007\n"
    )
    (tmp_path / "config.yaml").write_text(TYPED, encoding)
    (tmp_path / "Snakefile").write_text(
        f'configfile: "config.yaml"\nmodule up:\n    snakefile: "{ROOT}/Snakefile"\n    config: config\n'
        "use rule * from up\n"
    )
    command(tmp_path, *words, "--cores", 1)
    assert json.loads((tmp_path / SUMMARY).read_text())["item"] == "1.10"
    assert len(pd.read_parquet(tmp_path / "results/shop/data/adoptions.parquet")) == 4


def test_plain_snakemake_refuses_a_second_block(tmp_path):
    (tmp_path / "own.yaml").write_text("forecast: {exclude: a.csv}\nforecast: {holdout: 0.1}\n")
    said = snakemake(tmp_path, "--dry-run", "--configfile", "own.yaml", check=False)
    assert "line 2: the key 'forecast' is already in line 1; merge the two" in said
    assert "Traceback" not in said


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
