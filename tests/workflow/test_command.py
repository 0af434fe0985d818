import shutil

import pytest
import yaml

from tests.studies import dated, random_tables
from uptake.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(*words):
        with pytest.raises(SystemExit) as ended:
            main(words)
        return ended.value.code, capsys.readouterr().out

    return call


def study_in(folder):
    return yaml.safe_load((folder / "config.yaml").read_text())["studies"][0]


def test_init_tells_tables_by_their_columns_and_never_overwrites(run, tmp_path):
    tables = dated(random_tables(0))
    tables["adoptions"]["item"] = "it's: #1"
    names = {"interactions": "x: 1.csv", "adoptions": "b.csv", "profiles": "c.csv", "activity": "d.csv"}
    for table, name in names.items():
        tables[table].to_csv(name, index=False)
    assert run("init", ".")[0] == 0
    assert study_in(tmp_path).items() > (names | {"item": "it's: #1"}).items()
    status, output = run("check")
    assert status == 0
    assert "120 rows read" in output
    assert "core-minutes" in output
    before = (tmp_path / "config.yaml").read_text()
    assert "exists already" in run("init", "b.csv")[0]
    assert (tmp_path / "config.yaml").read_text() == before
    assert not (tmp_path / "results").exists()


def test_init_makes_a_glob_of_daily_files_and_finds_a_survey(run, tmp_path):
    for day in ("09", "10"):
        (tmp_path / f"calls-{day}.csv").write_text("from,to\n1,2\n")
    (tmp_path / "survey.csv").write_text("id,toa,age\n1,1,30\n2,3,40\n")
    assert run("init", ".")[0] == 0
    assert study_in(tmp_path).items() > {"interactions": "calls-*.csv", "adoptions": "survey.csv"}.items()
    assert run("check")[0] == 0


@pytest.mark.parametrize("name", ["european-spreadsheet", "title-above-header", "no-header-unix-seconds"])
def test_init_and_check_on_messy_files(run, shared, tmp_path, name):
    for file in (shared / "inputs" / name).glob("*.csv"):
        shutil.copyfile(file, tmp_path / file.name)
    assert run("init", ".")[0] == 0
    assert "time: " in run("check")[1].split("interactions")[1]


def test_what_is_missing_is_named(run, tmp_path):
    assert "uptake init" in run("run")[0]
    (tmp_path / "calls.csv").write_text("from,to\n1,2\n")
    assert "adoptions must; add one with the columns entity, time" in run("init", "calls.csv")[0]
    (tmp_path / "config.yaml").write_text("studies:\n  - name: a\n   item: b\n")
    assert "config.yaml, line 3" in run("check")[0]
