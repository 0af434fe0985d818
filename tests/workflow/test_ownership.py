"""uptake deletes or overwrites only files that it made."""

import json
import tempfile

import pytest

from tests.studies import command, random_tables, snakemake, tables_of, write_config, write_project, write_tables
from uptake._errors import UptakeError
from uptake.cli.main import main
from uptake.config.loading import validated

pytestmark = pytest.mark.slow
ADDED = ["tables/f1.xlsx", "tables/notes.md", "figures/deck.pptx", "calibrated/notes.txt", "forecast/plan.csv"]
ADDED += ["weeks/4/notes.txt", "weeks/4/predictions/mine.parquet", ".draft.partial", "tables/.auc.csv.12.partial"]
ADDED += ["data/source.txt", "matrices/mine.npz", "cache/mine.txt", "logs/mine.log", ".ingest-notes/a.txt"]


def add_files(study, names):
    for name in names:
        (study / name).parent.mkdir(parents=True, exist_ok=True)
        (study / name).write_text(f"my {name}")


def files_in(folder):
    return {f: f.read_bytes() for f in folder.rglob("*") if f.is_file() and ".snakemake" not in f.parts}


def append_row(file):
    with file.open("a") as stream:
        stream.write("e1,e2,1,7\n")


def test_inputs_and_added_files_inside_the_results_survive_new_data(tmp_path):
    study = write_tables(tmp_path / "shop/tables", random_tables(0, n=60, weeks=3), periods=3)
    study |= {name: f"shop/tables/{file}" for name, file in study.items() if str(file).endswith(".csv")}
    write_config(tmp_path, {"results": ".", "methods": ["cm1"], "studies": [study]})
    add_files(tmp_path / "shop", ADDED)
    mine = files_in(tmp_path)
    snakemake(tmp_path, "shop/tables/auc.csv", "shop/calibrated")
    before = (tmp_path / "shop/weeks/3/training.parquet").read_bytes()
    append_row(log := tmp_path / "shop/tables/interactions.csv")
    mine[log] = log.read_bytes()
    snakemake(tmp_path, "shop/calibrated", "shop/weeks/3/auc.csv")
    assert files_in(tmp_path).items() > mine.items()
    assert (tmp_path / "shop/weeks/3/training.parquet").read_bytes() != before
    assert (tmp_path / "shop/calibrated/3.parquet").exists()
    assert not (tmp_path / "shop/tables/auc.csv").exists()  # it was ours, and of the old data


def test_a_forced_run_of_the_calibrated_folder_keeps_what_was_added(copied):
    add_files(copied[0] / "results/shop", ["calibrated/notes.txt"])
    output = snakemake(copied[0], "results/shop/calibrated", "--forcerun", "calibrate_scores", "calibrated_folder")
    assert "calibrate_scores" in output
    assert (copied[0] / "results/shop/calibrated/notes.txt").read_text() == "my calibrated/notes.txt"


def test_results_two_folders_up_leave_a_folder_of_that_name_alone(tmp_path):
    home = tmp_path / "a/b"
    write_config(home, write_project(home) | {"results": "../../results"})
    add_files(home / "results/shop", ["data/summary.json", "data/entities.parquet"])
    mine = files_in(home / "results")
    for _ in range(2):
        snakemake(home, "../../results/shop/data/summary.json")
        append_row(home / "interactions.csv")
    assert files_in(home / "results") == mine
    assert (tmp_path / "results/shop/data/entities.parquet").exists()


@pytest.fixture
def check(monkeypatch):
    def refusal(folder):
        monkeypatch.chdir(folder)
        with pytest.raises(SystemExit) as ended:
            main(["check"])
        return ended.value.code

    return refusal


@pytest.mark.parametrize(
    "name",
    [
        *("index.html", "manifest.json", "shop", "shop/figures", "shop/report.html", "shop/tables/README.txt"),
        *("shop/data/summary.json", "shop/weeks/4/predictions/nb.parquet", "shop/calibrated/4.parquet"),
        *("shop/tables/auc.csv/inside.txt", "shop/logs/ingest_logs.log", "shop/cache/clean/entities.parquet"),
    ],
)
def test_check_names_a_stranger_s_file(tmp_path, check, name):
    write_project(tmp_path)
    add_files(tmp_path / "results", [name])
    named = name.removesuffix("/inside.txt").removesuffix("/entities.parquet")
    assert f"results/{named} " in check(tmp_path)


@pytest.mark.parametrize("name", ["index.html", "shop/tables/summary.md"])
def test_a_run_refuses_a_stranger_s_file_before_touching_anything(tmp_path, name):
    write_project(tmp_path, periods=None)
    add_files(tmp_path / "results", [name])
    before = files_in(tmp_path)
    assert f"results/{name} was not made by uptake" in snakemake(tmp_path, check=False)
    assert files_in(tmp_path) == before


@pytest.mark.parametrize(("name", "says"), [("forecast/seeds.csv", "not made"), ("tables/auc.csv", "was changed")])
def test_a_file_added_or_edited_after_a_run_is_not_written_over(copied, check, name, says):
    assert not check(copied[0])
    add_files(copied[0] / "results/shop", [name])
    assert says in check(copied[0])


def test_an_input_at_a_path_of_ours_is_refused_even_if_we_made_it(copied, check):
    folder, config = copied
    write_config(folder, config | {"studies": [config["studies"][0] | {"adoptions": "results/shop/tables/demand.csv"}]})
    assert "results/shop/tables/demand.csv is an input" in check(folder)


def test_tables_of_a_method_that_was_left_out_go(tmp_path):
    config = write_project(tmp_path, methods=("lemnb", "lemnb-plus"), periods=3)
    snakemake(tmp_path, "results/shop/tables/auc.csv")
    assert "f1.csv" in tables_of(tmp_path)
    write_config(tmp_path, config | {"methods": ["lemnb"]})
    snakemake(tmp_path, "results/shop/tables/auc.csv")
    assert "f1.csv" not in tables_of(tmp_path)


@pytest.mark.parametrize("name", ["index.html", "Manifest.json", "logs"])
def test_a_study_cannot_take_the_name_of_our_file(name):
    with pytest.raises(UptakeError, match="uptake uses that name"):
        validated({"studies": [{"name": name, "simulate": {}}]})


def test_check_works_beside_the_results_and_leaves_nothing(tmp_path, check, monkeypatch):
    write_project(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "no such folder"))
    before = set(tmp_path.iterdir())
    assert not check(tmp_path)
    assert set(tmp_path.iterdir()) == before


def test_a_forecast_by_another_method_begins_where_the_logs_end(tmp_path):
    write_config(tmp_path, write_project(tmp_path, periods=20) | {"forecast": {"method": "degree"}})
    output = command(tmp_path, "uptake", "forecast")
    assert "`periods` is 20, but the logs end in week 4" in output
    assert json.loads((tmp_path / "results/shop/forecast/summary.json").read_text())["week"] == 5
    assert not (tmp_path / "results/shop/weeks/5").exists()
