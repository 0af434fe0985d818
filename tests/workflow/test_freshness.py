"""The parts of the engine and of the decision of what is stale, without Snakemake."""

import os
import re

import pandas as pd
import pytest

import uptake
from tests.studies import ROOT, random_tables, write_tables
from uptake.config.loading import validated
from uptake.config.settings import ingest_settings
from uptake.engine import code
from uptake.engine.results import Result, Results, StoredResults, UndeclaredUse
from uptake.forecasting.records import keep
from uptake.ingest.ingest import ingest
from uptake.methods.registry import METHODS
from uptake.network.changes import accept_clean_tables
from uptake.network.snapshot import Snapshot


@pytest.mark.parametrize(
    "statement",
    [
        "import uptake.b.used",
        "import uptake.b.used as used",
        "from uptake.b import used",
        "from uptake.b.used import NAME",
        "from ..b import used",
        "from ..b.used import NAME",
        "from . import near",
        "def later():\n    import uptake.b.used",
    ],
)
def test_the_code_hash_follows_every_kind_of_import(tmp_path, monkeypatch, statement):
    files = {"scripts/stage.py": "import uptake.a.first", "uptake/a/first.py": statement, "uptake/b/__init__.py": ""}
    files |= {"uptake/a/near.py": "from uptake.b import used", "uptake/b/used.py": "", "uptake/b/unused.py": ""}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(code, "PACKAGE", tmp_path / "uptake")
    found = {file.relative_to(tmp_path).as_posix() for file in code.files_run_by([tmp_path / "scripts/stage.py"])}
    assert {"uptake/b/used.py", "uptake/b/__init__.py"} < found
    assert "uptake/b/unused.py" not in found


def code_of(*files):
    found = code.files_run_by(ROOT / file for file in files)
    return {file.relative_to(code.PACKAGE).as_posix() for file in found if file.is_relative_to(code.PACKAGE)}


def test_a_feature_is_part_of_the_code_only_of_the_stages_that_use_it():
    of_the_svm = code_of("scripts/predict_week.py", "workflow/uptake/methods/paper/svm.py")
    of_hazard, of_pooled = code_of("scripts/forecast/build_features.py"), code_of("scripts/catalogue/build_pairs.py")
    assert not any(file.startswith("features/") for file in of_the_svm)
    assert "features/hazard/tenure.py" in of_hazard  # no import names it
    assert "features/pooled/habits.py" in of_pooled - of_hazard


def test_neither_the_engine_nor_the_version_is_part_of_any_stage_s_code():
    found = code_of(*(ROOT / "scripts").rglob("*.py"))
    assert "network/state.py" in found
    assert not [file for file in found if file.startswith(("engine/", "planning/", "__init__"))]


DOUBLE = Result(lambda results, week: 2 * week * results.setting("scale"), "cache/doubles/{week}.json")
NOTES = Result(lambda results: {"a.json": results.get(DOUBLE, 1), "b.json": 0}, "notes/")


def test_one_declaration_serves_memory_and_disk(tmp_path):
    assert Results({"scale": 10}).get(NOTES)["a.json"] == 20
    StoredResults(tmp_path, {"scale": 10}, [], ["cache/doubles/1.json"]).make(DOUBLE, 1)
    StoredResults(tmp_path, {}, ["cache/doubles/1.json"], ["notes/a.json", "notes/b.json"]).make(NOTES)
    assert StoredResults(tmp_path, {}, ["notes/a.json"]).get(NOTES)["a.json"] == 20


@pytest.mark.parametrize(
    ("use", "says"),
    [
        (lambda results: results.get(DOUBLE, 2), "cache/doubles/2.json is not among this rule's inputs"),
        (lambda results: results.get(NOTES)["b.json"], "notes/b.json is not among this rule's inputs"),
        (lambda results: results.input("notes/b.json"), "inputs"),
        (lambda results: results.put(DOUBLE, 5, 1), "cache/doubles/1.json is not among this rule's outputs"),
        (lambda results: results.make(DOUBLE, 3), "the setting 'scale' is not among"),
    ],
)
def test_a_job_can_use_only_what_its_rule_names(tmp_path, use, says):
    with pytest.raises(UndeclaredUse, match=says):
        use(StoredResults(tmp_path, {}, ["cache/doubles/1.json", "notes/a.json"], ["cache/doubles/3.json"]))


def test_only_ingest_downloads_and_the_records_reach_past_that_check():
    sources = [*(ROOT / "scripts").rglob("*.py"), *code.PACKAGE.rglob("*.py")]
    reaching = {file.relative_to(file.parents[1]).as_posix() for file in sources if "results.root" in file.read_text()}
    of_records = {"item/forecast.py", "catalogue/forecast.py", "forecasting/track_record.py", "forecasting/campaign.py"}
    of_records |= {"forecasting/mailings.py", "catalogue/contacts.py"}
    assert reaching == {"scripts/ingest_logs.py", "data/parse_logs.py", "data/download_original.py", *of_records}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_in_memory_the_state_goes_through_the_weeks_a_few_times_and_not_once_per_week(monkeypatch):
    steps, advanced, weeks = [], Snapshot.advanced, 16
    monkeypatch.setattr(Snapshot, "advanced", lambda *given: steps.append(1) or advanced(*given))
    study = random_tables(0, n=150, weeks=weeks) | {"item": "a", "settings": {"pooled": {"trees": 2, "rows": 1000}}}
    quick = [name for name, method in METHODS.items() if method.family != "heavy"]
    for call, more in ((uptake.evaluate, {"methods": quick}), (uptake.forecast, {}), (uptake.catalogue, {})):
        steps.clear()
        call(**study, **more, cores=1)  # each further core moves a state of its own
        assert weeks <= len(steps) <= 3 * (weeks + 1), call.__name__


def test_a_record_is_on_the_disk_before_it_counts_as_kept(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino))
    record = keep(tmp_path, "forecasts", "week-3", {}, {}, {"demand": pd.DataFrame({"expected": [1.0]})})
    assert {path.stat().st_ino for path in (tmp_path, *tmp_path.rglob("*"))} == set(synced)
    assert record.table("demand")["expected"].to_pylist() == [1.0]


def with_row(tables, name, **row):
    return tables | {name: pd.concat([tables[name], pd.DataFrame([row])])}


TABLES = random_tables(0)
FIXED = TABLES | {"interactions": TABLES["interactions"].drop(columns="time")}
JOINING = TABLES | {"profiles": TABLES["profiles"].assign(joined=0)}


@pytest.mark.parametrize(
    ("before", "after", "says"),
    [
        (TABLES, {name: table[::-1] for name, table in TABLES.items()}, "up to week 6 are kept, since .* unchanged.$"),
        (TABLES, with_row(TABLES, "profiles", entity="new", town="Bern", age=3), "change the past.*`joined`"),
        (
            JOINING,
            with_row(JOINING, "profiles", entity="new", town="Ulm", age=3, joined=6),
            "kept, and week 6 is redone",
        ),
        (FIXED, with_row(FIXED, "interactions", source="e1", target="e2", weight=3), "no dates.*All weeks are redone"),
        (TABLES, with_row(TABLES, "adoptions", entity="e1", item="z", time=4), "adoptions in week 4 .* weeks 4 to 6"),
        (TABLES, with_row(TABLES, "activity", entity="e1", time=-1, visits=1, spent=1), "before week 1.*All weeks"),
        (TABLES, TABLES | {"profiles": TABLES["profiles"].drop(columns="age")}, "attributes.* all weeks are redone"),
    ],
)
def test_the_run_says_what_it_keeps_and_why_it_redoes_the_rest(tmp_path, before, after, says):
    folder, said = tmp_path / "results", []
    for tables in (before, after):
        study = validated({"studies": [write_tables(tmp_path, tables)]}).studies[0]
        ingest(ingest_settings(study, folder, [tmp_path]), folder / "cache/clean", folder / "cache/loaded")
        said.append(accept_clean_tables(folder))
    assert said[0] is None
    assert re.search(says, said[1]), said[1]
