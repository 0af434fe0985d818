"""After a new opt-out, no run leaves a list or a page that offers that entity."""

import json
import re
import shlex
import shutil

import pandas as pd
import pytest

from tests.golden.released import unpack, unpack_released
from tests.studies import command, snakemake, write_config, write_project
from uptake.config.loading import read_config

WEEK = "results/shop/weeks/3/auc.csv"
OFFERS = ["report.html", "forecast/*", "catalogue/*.parquet", "catalogue/index.html", "cache/item-shares/*"]


def offers(study):
    return {file.relative_to(study).as_posix() for pattern in OFFERS for file in study.glob(pattern)}


def records(study):
    return {file: file.read_bytes() for file in study.glob("track-record/*/*/*")}


def set_forecast(folder, **keys):
    config = read_config(folder / "config.yaml")
    write_config(folder, config | {"forecast": config.get("forecast", {}) | keys})


@pytest.fixture(scope="module")
def issued(made_once):
    def run(folder):
        config = write_project(folder, methods=["cm1"], backtest=2)
        forecast = {"horizon": 1, "exclude": "out.csv", "holdout": 0.1}
        write_config(folder, config | {"forecast": forecast, "settings": {"pooled": {"trees": 3}}})
        (folder / "out.csv").write_text("entity\ne0\n")
        snakemake(folder, "all", "forecast", "catalogue")

    return made_once("every list", run)


@pytest.fixture
def folder(issued, tmp_path):
    return shutil.copytree(issued, tmp_path / "project")


@pytest.mark.slow
def test_a_run_with_nothing_to_do_deletes_the_offers_and_its_command_makes_them_anew(folder):
    study = folder / "results/shop"
    before, kept = offers(study), records(study)
    first = pd.read_csv(study / "forecast/ranking.csv")["entity"][0]
    (folder / "out.csv").write_text(f"entity\ne0\n{first.upper()}\n")
    for informing in ("--dry-run", "--dag"):
        snakemake(folder, WEEK, informing)
        assert offers(study) == before
    said = snakemake(folder, WEEK)
    assert "Nothing to be done" in said and "catalogue/index.html" in said
    assert not offers(study)
    assert (study / "catalogue/backtest.csv").exists() and records(study) == kept

    command(folder, *shlex.split(re.search(r"`(uptake run .*)`", said)[1]))
    assert offers(study) == before
    for name in ("forecast/ranking", "catalogue/ranking", "catalogue/next_items"):
        assert first not in set(pd.read_parquet(study / f"{name}.parquet")["entity"])
    assert first not in set(pd.read_csv(study / "forecast/seeds.csv")["entity"])
    assert "deleted" not in snakemake(folder, WEEK)


@pytest.mark.slow
def test_only_a_change_in_who_is_withheld_deletes_anything(folder):
    study = folder / "results/shop"
    before = offers(study)
    (folder / "out.csv").rename(folder / "renamed.csv")
    for keys in ({"exclude": "renamed.csv", "contacts": 5}, {"exclude": None}):
        set_forecast(folder, **keys)
        snakemake(folder, WEEK)
        assert offers(study) == before
    set_forecast(folder, holdout=0.2)
    snakemake(folder, WEEK)
    assert not offers(study)


@pytest.mark.slow
def test_a_run_that_fails_deletes_in_every_study_what_its_receipts_do_not_vouch_for(folder):
    """The receipts of 8bb4508 do not say who was withheld, and that of a killed job has no key."""
    config = read_config(folder / "config.yaml")
    write_config(folder, config | {"studies": [*config["studies"], config["studies"][0] | {"name": "other"}]})
    other = shutil.copytree(folder / "results/shop", folder / "results/other")
    for file in other.glob(".receipts/*/*.json"):
        stored = json.loads(file.read_text())
        key = None if file.parent.name == "write_report" else stored["key"]
        file.write_text(json.dumps({"key": key, "files": stored["files"]}))
    snakemake(folder, "results/shop/weeks/99/auc.csv", check=False)
    assert offers(folder / "results/shop") and not offers(other)


@pytest.mark.parametrize("version", [1, 2])
def test_a_first_opt_out_deletes_the_offers_of_an_earlier_format_and_keeps_their_record(tmp_path, version):
    folder = unpack_released(tmp_path / "old") if version == 1 else unpack("format-2.tar.xz", tmp_path / "old")
    (study,) = (report.parent for report in folder.glob("results/*/report.html"))
    (folder / "out.csv").write_text("entity\nanyone\n")
    set_forecast(folder, exclude="out.csv")
    assert "forecast/ranking.csv" in offers(study)
    snakemake(folder, study.relative_to(folder) / "data/summary.json")
    assert not offers(study)
    assert (study / "tables/auc.csv").exists() and list(study.glob("track-record/forecasts/*/ranking.parquet"))
