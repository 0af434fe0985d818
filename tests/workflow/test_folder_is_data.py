"""What lies in a working directory or a results folder is data. It is never run, and it leads to no file outside."""

import csv
import json
import shutil

import pytest

from tests.studies import command, snakemake, write_project
from uptake.files.plain import write_csv

pytestmark = pytest.mark.slow
SUMMARY = "results/shop/data/summary.json"


def change_the_data(folder):
    with (folder / "interactions.csv").open("a") as log:
        log.write("e1,e2,1,7\n")


def test_neither_a_module_nor_a_profile_is_taken_from_the_working_directory(tmp_path):
    write_project(tmp_path)
    (tmp_path / "email.py").write_text("open('it ran', 'w')\n")
    for name in ("default", "profiles/default"):
        (tmp_path / name).mkdir(parents=True)
        (tmp_path / name / "config.yaml").write_text("no-such-option: true\n")
    assert "rule forecast_week" in command(tmp_path, "uptake", "forecast", "-n")
    assert not (tmp_path / "it ran").exists()


@pytest.mark.parametrize("name", ["../../thesis.txt", "{folder}/thesis.txt", "link/thesis.txt"])
def test_a_receipt_cannot_name_a_file_outside_the_results(copied, name):
    folder = copied[0]
    (folder / "thesis.txt").write_text("mine")
    (folder / "results/shop/link").symlink_to(folder)
    receipt = next(file for file in folder.glob("results/shop/.receipts/**/*.json") if "auc.md" in file.read_text())
    content = json.loads(receipt.read_text())
    content["files"][name.format(folder=folder)] = None
    receipt.write_text(json.dumps(content))
    change_the_data(folder)
    output = snakemake(folder, SUMMARY, check=False)
    assert "outside" in output
    assert "Traceback" not in output
    assert (folder / "thesis.txt").read_text() == "mine"


def test_a_link_in_place_of_one_of_our_folders_is_refused(copied):
    folder = copied[0]
    shutil.move(folder / "results/shop/tables", folder / "mine")
    (folder / "results/shop/tables").symlink_to(folder / "mine")
    change_the_data(folder)
    assert "results/shop/tables is a link" in snakemake(folder, SUMMARY, check=False)
    assert (folder / "mine/auc.csv").exists()


@pytest.mark.parametrize("name", ["rejected.csv", "entities.parquet"])
def test_an_edit_of_a_clean_table_does_not_come_back_as_ours(copied, name):
    snakemake(copied[0], SUMMARY, "--forcerun", "publish_data")  # a copy of a folder would have lost any link
    file = copied[0] / "results/shop/data" / name
    ours = file.read_bytes()
    with file.open("ab") as stream:
        stream.write(b"my note\n")
    assert f"{name} was changed" in snakemake(copied[0], SUMMARY, check=False)
    file.unlink()
    snakemake(copied[0], f"results/shop/data/{name}")
    assert file.read_bytes() == ours


def test_an_id_with_a_carriage_return_stays_in_its_cell(tmp_path):
    write_csv(tmp_path / "ids.csv", ["entity", "rank"], [["x\r=1+1", 1], ["y\r\n", 2]])
    assert (tmp_path / "ids.csv").read_bytes() == b'entity,rank\n"x\r=1+1",1\n"y\r\n",2\n'
    with (tmp_path / "ids.csv").open(newline="") as stream:
        assert list(csv.reader(stream))[1] == ["x\r=1+1", "1"]
