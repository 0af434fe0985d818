"""What a user made with an earlier release opens whole: a results folder of each of the formats 1, 2 and 3."""

import json
import shutil

import pandas as pd
import pytest

from tests.golden.outputs import (
    COMPARED,
    ONLY_NAMED,
    TRACK_RECORDS,
    assert_same_as_5cef5dc,
    assert_same_as_db923bc,
    assert_same_output,
    files_in,
)
from tests.golden.released import MARKET, unpack, unpack_released
from tests.studies import command, snakemake

MINE = ["tables/f1.xlsx", "calibrated/notes.txt", "snapshots/notes.txt"]
ADDED = ["tables/f1.xlsx", "calibrated/notes.txt", "catalogue/notes.txt", "forecast/notes.txt"]
DOCUMENTED = (*COMPARED, *TRACK_RECORDS)
RECORDS = ("track-record/*/*/*",)


@pytest.fixture
def study(tmp_path):
    study = unpack_released(tmp_path / "project") / "results/shop"
    for name in MINE:
        (study / name).write_text("mine")
    return study


@pytest.mark.slow
def test_a_run_migrates_the_folder_and_loses_nothing(study, tmp_path):
    old = shutil.copytree(study, tmp_path / "old")
    documented = [name for name in files_in(old) if name not in MINE]
    snakemake(study.parents[1], "results/shop/weeks/3/auc.csv")
    assert json.loads((study.parent / "manifest.json").read_text())["format_version"] >= 2
    assert (files_in(study), files_in(study, ONLY_NAMED)) == (files_in(old), files_in(old, ONLY_NAMED))
    command(study.parents[1], "uptake", "run")
    assert {"matrices/2.npz", "forecast/seeds.csv", "tables/auc.csv"} < set(documented)
    for name in documented:
        assert_same_as_db923bc(name, study, old)
    assert [(study / name).read_text() for name in MINE] == ["mine"] * len(MINE)
    assert [path.name for path in (study / "snapshots").iterdir()] == ["notes.txt"]


def test_old_results_of_other_data_go(study):
    with (study.parents[1] / "interactions.csv").open() as log:
        last = log.readlines()[-1]
    with (study.parents[1] / "interactions.csv").open("a") as log:
        log.write(last)
    snakemake(study.parents[1], "results/shop/data/summary.json")
    assert not (study / "matrices/2.npz").exists()
    assert not (study / "tables/auc.csv").exists()
    assert [(study / name).read_text() for name in MINE] == ["mine"] * len(MINE)


def with_added_files(archive, project):
    study = unpack(archive, project) / "results/market"
    for name in ADDED:
        (study / name).write_text("mine")
    return study


@pytest.fixture
def market(tmp_path):
    """A study's results of format 2, after ten weeks, with files that the user added."""
    return with_added_files("format-2.tar.xz", tmp_path / "project")


def contents(study, patterns):
    return {name: (study / name).read_bytes() for name in files_in(study, patterns)}


def add_week_11(project):
    for table in MARKET.glob("*.csv"):
        shutil.copyfile(table, project / table.name)


def test_a_small_target_loses_and_changes_nothing_of_format_2(market):
    patterns = (*DOCUMENTED, *ONLY_NAMED, *RECORDS, *ADDED)
    old = shutil.copytree(market, market.parents[2] / "old")
    before = contents(market, patterns)
    assert {"report.html", "catalogue/demand.csv", "forecast/seeds.csv", "track_record.csv"} < set(before)
    snakemake(market.parents[1], "results/market/weeks/3/auc.csv")
    assert json.loads((market.parent / "manifest.json").read_text())["format_version"] >= 2
    after = contents(market, patterns)
    assert set(after) == set(before)
    for name in before:
        if name.startswith(("data/", "weeks/3/")):  # the run may have made these again
            assert_same_as_5cef5dc(name, market, old, by_pooled=True)
        else:
            assert after[name] == before[name], name


def test_receipts_of_format_2_say_which_files_new_data_outdate(market):
    kept = contents(market, (*RECORDS, *ADDED))
    add_week_11(market.parents[1])
    snakemake(market.parents[1], "results/market/data/summary.json")
    for name in ("tables/auc.csv", "forecast/ranking.csv", "catalogue/demand.csv", "report.html"):
        assert not (market / name).exists(), name
    assert contents(market, (*RECORDS, *ADDED)).items() >= kept.items()


def test_an_edited_result_of_format_2_is_refused_by_name(market):
    with (market / "tables/auc.csv").open("a") as table:
        table.write("my own row\n")
    before = contents(market, (*DOCUMENTED, *RECORDS))
    assert "results/market/tables/auc.csv was changed" in command(market.parents[1], "uptake", "run", check=False)
    assert contents(market, (*DOCUMENTED, *RECORDS)) == before


@pytest.mark.slow
def test_a_full_run_in_format_2_gives_the_same_numbers(market):
    old = shutil.copytree(market, market.parents[2] / "old")
    command(market.parents[1], "uptake", "run", "all", "forecast", "catalogue", "--cores", 2)
    for name in set(files_in(old, DOCUMENTED)) - set(ADDED):
        assert_same_as_5cef5dc(name, market, old, by_pooled=True)
    assert set(files_in(market, ONLY_NAMED)) >= set(files_in(old, ONLY_NAMED))
    assert contents(market, (*RECORDS, *ADDED)).items() >= contents(old, (*RECORDS, *ADDED)).items()


@pytest.mark.slow
def test_a_further_week_scores_the_forecasts_of_format_2(market, tmp_path):
    expected = unpack("expected-5cef5dc.tar.xz", tmp_path / "expected") / "pooled"
    kept = contents(market, (*RECORDS, *ADDED))
    add_week_11(market.parents[1])
    command(market.parents[1], "uptake", "run", "all", "forecast", "catalogue", "--cores", 2)
    for name in TRACK_RECORDS:
        assert set(pd.read_csv(market / name).dropna(subset="actual")["week"]) == {10, 11}
    for name in files_in(expected, DOCUMENTED):
        assert_same_as_5cef5dc(name, market, expected, by_pooled=True)
    assert contents(market, (*RECORDS, *ADDED)).items() >= kept.items()


@pytest.fixture
def campaign(tmp_path):
    """A study's results of format 3, after four weeks, with a holdout and with files that the user added."""
    return with_added_files("format-3.tar.xz", tmp_path / "project")


def test_a_small_target_loses_and_changes_nothing_of_format_3(campaign):
    patterns = (*DOCUMENTED, *ONLY_NAMED, *RECORDS, *ADDED)
    old = shutil.copytree(campaign, campaign.parents[2] / "old")
    before = contents(campaign, patterns)
    assert {"report.html", "catalogue/index.html", "forecast/holdout.csv", *TRACK_RECORDS} < set(before)
    snakemake(campaign.parents[1], "results/market/data/summary.json")
    assert json.loads((campaign.parent / "manifest.json").read_text())["format_version"] >= 4
    assert not (campaign / "cache/parsed").exists()
    after = contents(campaign, patterns)
    assert set(after) == set(before)
    for name in before:
        if name.startswith("data/"):  # the run has made these again
            assert_same_output(name, campaign, old)
        else:
            assert after[name] == before[name], name


@pytest.mark.slow
def test_a_further_week_goes_on_with_the_campaign_of_format_3(campaign):
    project = campaign.parents[1]
    kept = contents(campaign, (*RECORDS, *ADDED))
    old = shutil.copytree(campaign, project.parent / "old")
    for table in ("interactions.csv", "adoptions.csv"):
        pd.read_csv(MARKET / table, dtype=str).query("time < '2024-02-05'").to_csv(project / table, index=False)
    command(project, "uptake", "run", "all", "forecast", "catalogue", "--cores", 2)
    assert contents(campaign, (*RECORDS, *ADDED)).items() >= kept.items()
    assert set(files_in(campaign, (*DOCUMENTED, *ONLY_NAMED))) >= set(files_in(old, (*DOCUMENTED, *ONLY_NAMED)))
    for name in TRACK_RECORDS:
        scored, before = pd.read_csv(campaign / name), pd.read_csv(old / name)
        assert set(scored.dropna(subset="actual")["week"]) == {4, 5}
        pd.testing.assert_frame_equal(scored.query("week == 4")[list(before)].reset_index(drop=True), before)
    assert pd.read_csv(campaign / "track_record.csv")["contacted"].gt(0).all()
    held_out = [set(pd.read_csv(study / "forecast/holdout.csv")["entity"]) for study in (old, campaign)]
    listed = set(pd.read_csv(campaign / "forecast/ranking.csv")["entity"])
    assert held_out[0] & held_out[1]
    assert not held_out[0] & listed
