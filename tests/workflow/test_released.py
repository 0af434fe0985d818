"""What a user made with version 1.0.0 opens whole."""

import json
import shutil

import pytest

from tests.golden.outputs import ONLY_NAMED, assert_same_output, files_in
from tests.golden.released import unpack_released
from tests.studies import command, snakemake

MINE = ["tables/f1.xlsx", "calibrated/notes.txt", "snapshots/notes.txt"]


@pytest.fixture
def study(tmp_path):
    study = unpack_released(tmp_path / "project") / "results/shop"
    for name in MINE:
        (study / name).write_text("mine")
    return study


def test_a_run_migrates_the_folder_and_loses_nothing(study, tmp_path):
    old = shutil.copytree(study, tmp_path / "old")
    documented = [name for name in files_in(old) if name not in MINE]
    snakemake(study.parents[1], "results/shop/weeks/3/auc.csv")
    assert json.loads((study.parent / "manifest.json").read_text())["format_version"] == 2
    assert (files_in(study), files_in(study, ONLY_NAMED)) == (files_in(old), files_in(old, ONLY_NAMED))
    command(study.parents[1], "uptake", "run")
    assert {"matrices/2.npz", "forecast/seeds.csv", "tables/auc.csv"} < set(documented)
    for name in documented:
        assert_same_output(name, study, old)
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
