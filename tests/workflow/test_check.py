"""Findings reach `uptake check`, a run and the Python functions alike."""

import json
import tempfile

import pandas as pd
import pytest

import uptake
from tests.studies import command, dated, random_tables, snakemake, write_config, write_tables
from uptake.cli.main import main

TABLES = dated(random_tables(0, n=60, weeks=4))
WEEKS = {"start": "2024-01-01", "periods": 4}
# Two doubts that only the user can settle: whether X1 is x1, and whether E1 is e1.
DOUBTFUL = TABLES | {
    "adoptions": pd.concat(
        [
            TABLES["adoptions"].replace({"item": {"b": "X1", "c": "x1"}}),
            TABLES["adoptions"][:1].assign(entity="E1", item="a"),
        ]
    )
}
SETTLING = {"rename": {"X1": "x1"}, "id_case": "lower"}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Write a config with a study of each of these names and tables."""
    monkeypatch.chdir(tmp_path)

    def write(**studies):
        keys = []
        for name, tables in studies.items():
            paths = {table: f"{name}/{table}.csv" for table in tables}
            keys.append(write_tables(tmp_path / name, tables, **WEEKS) | paths | {"name": name})
        write_config(tmp_path, config := {"methods": ["cm1"], "studies": keys})
        return config

    return write


def checked(capsys, *flags):
    with pytest.raises(SystemExit) as stop:
        main(["check", *flags])
    said = capsys.readouterr().out
    return stop.value.code, json.loads(said) if flags else " ".join(said.split())


def sentences(study, kind=None):
    return [finding["sentence"] for finding in study["findings"] if kind in (None, finding["kind"])]


def files_in(folder):
    return {file: file.is_file() and file.read_bytes() for file in folder.rglob("*")}


def test_check_lists_the_open_findings_of_all_studies_and_changes_nothing(project, tmp_path, capsys):
    project(first=DOUBTFUL, clean=TABLES, last=DOUBTFUL)
    before = files_in(tmp_path)
    status, document = checked(capsys, "--json")
    assert status == 3
    assert [len(sentences(study, "open")) for study in document["studies"]] == [2, 0, 2]
    status, said = checked(capsys)
    assert status == 3
    assert said.count("adoptions 181 rows read") == 2 and "4 open findings" in said
    assert all(f"{each['kind']} {each['sentence']}" in said for each in document["studies"][0]["findings"])
    assert files_in(tmp_path) == before


def test_the_remarks_on_exclusions_are_notes(project, tmp_path, capsys):
    write_config(tmp_path, project(shop=TABLES) | {"forecast": {"exclude": "out.csv"}})
    (tmp_path / "out.csv").write_text("entity\ne0\nstranger\n")
    status, document = checked(capsys, "--json")
    assert status == 0
    assert any("'stranger'" in sentence for sentence in sentences(document["studies"][0], "note"))


def test_an_error_is_in_the_document_and_hides_no_other_study(project, tmp_path, capsys):
    project(broken=TABLES | {"adoptions": TABLES["adoptions"].assign(time="soon")}, other=DOUBTFUL)
    status, document = checked(capsys, "--json")
    broken, other = document["studies"]
    assert (status, document["error"], other["error"]) == (1, None, None)
    assert "'soon'" in broken["error"] and sentences(other, "open")
    assert checked(capsys)[0] == f"uptake: error: broken: {broken['error']}"
    (tmp_path / "config.yaml").write_text("studies: [")
    status, document = checked(capsys, "--json")
    assert (status, document["studies"]) == (1, [])
    assert "config.yaml" in document["error"]


def test_python_says_what_check_says_at_the_callers_line(project, tmp_path, capsys):
    tables = {name: TABLES[name] for name in ("adoptions", "profiles")}
    tables["profiles"] = tables["profiles"].assign(unsubscribed=lambda table: table.index % 3 == 0)
    project(shop=tables)
    (study,) = checked(capsys, "--json")[1]["studies"]
    with pytest.warns(uptake.UptakeWarning) as caught:
        uptake.evaluate(**tables, item="a", methods=["cm1"], **WEEKS)
    assert sentences(study, "settled") and any("need no ties" in each for each in sentences(study))
    expected = {each.replace("shop/", "").replace(".csv", "") for each in sentences(study)}
    assert {str(warning.message).replace("True", "true") for warning in caught} == {
        each.replace(f"{tmp_path}/", "").replace("True", "true") for each in expected
    }
    assert {(warning.category, warning.filename) for warning in caught} == {(uptake.UptakeWarning, __file__)}


def test_python_stops_at_an_open_finding_and_says_how_to_give_its_line():
    with pytest.raises(uptake.UptakeError) as stop:
        uptake.diffusion(**DOUBTFUL, item="a", **WEEKS)
    said = str(stop.value)
    assert "`rename: " in said and "`id_case: lower`" in said and said.count('columns={"adoptions": {') == 1
    assert tempfile.gettempdir() not in said
    with pytest.warns(uptake.UptakeWarning):
        assert len(uptake.diffusion(**DOUBTFUL, item="a", columns={"adoptions": SETTLING}, **WEEKS).weeks)


@pytest.mark.slow
def test_a_run_stops_at_every_try_before_any_result_changes(project, tmp_path):
    target, data = "results/shop/data/summary.json", tmp_path / "results/shop/data"
    project(shop=TABLES)
    snakemake(tmp_path, target, cores=1)
    before, config = files_in(data), project(shop=DOUBTFUL)
    config["studies"][0]["adoptions"] = adoptions = {"path": "shop/adoptions.csv", "shrinks": True}
    write_config(tmp_path, config)
    tries = [command(tmp_path, "uptake", "forecast", check=False), snakemake(tmp_path, target, cores=1, check=False)]
    for said in tries:
        errors = {line for line in said.splitlines() if line.startswith("uptake: error: shop: ")}
        assert sorted(("`rename: " in line, "`id_case: " in line) for line in errors) == [(False, True), (True, False)]
    assert files_in(data) == before
    adoptions |= SETTLING
    write_config(tmp_path, config)
    snakemake(tmp_path, target, cores=1)
    assert files_in(data) != before
