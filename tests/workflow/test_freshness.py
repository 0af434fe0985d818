"""The parts of the decision of what is stale, without Snakemake."""

import re
from itertools import pairwise

import pandas as pd
import pytest
from uptake.pipeline import code
from uptake.pipeline.graph import stages_of
from uptake.pipeline.graph.setting import Setting
from uptake.pipeline.stage import Job, jobs_before
from uptake.store.results import StoredResults
from uptake.store.scores import UndeclaredRead

from tests.studies import ROOT, config_of, random_tables, write_tables
from uptake.config.loading import validated
from uptake.config.settings import ingest_settings
from uptake.ingest.ingest import ingest
from uptake.methods.registry import METHODS
from uptake.network.changes import accept_clean_tables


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
    monkeypatch.setattr(code, "ROOT", tmp_path)
    monkeypatch.setattr(code, "PACKAGE", tmp_path / "uptake")
    found = {file.relative_to(tmp_path).as_posix() for file in code.files_run_by("stage")}
    assert {"uptake/b/used.py", "uptake/b/__init__.py"} < found
    assert "uptake/b/unused.py" not in found


def test_a_stage_cannot_load_what_it_does_not_declare(tmp_path):
    with pytest.raises(UndeclaredRead, match="sum_distances"):
        StoredResults(tmp_path, ["build_sets", "predict_week"]).sums(2)


def graph(tmp_path, periods=40, backtest=None):
    config = config_of(methods=list(METHODS), studies=[{"name": "any", "simulate": {}, "backtest": backtest}])
    study, folder = config.studies[0], tmp_path
    settings = ingest_settings(study, folder, [tmp_path])
    return stages_of(Setting(config, study, folder, settings, lambda: periods, lambda: periods, with_forecast=True))


def weeks_predicted(stages, job):
    return {each.number for each in jobs_before(stages, job) if each.stage.startswith("predict_week")}


def test_one_week_predicts_only_that_week(tmp_path):
    assert weeks_predicted(graph(tmp_path), Job("score_week", 30)) == {30}


def test_a_backtest_predicts_its_weeks_and_those_that_calibrate_them(tmp_path):
    assert weeks_predicted(graph(tmp_path, backtest=3), Job("tabulate_aucs")) == {38, 39, 40}
    assert weeks_predicted(graph(tmp_path, backtest=3), Job("write_report")) == set(range(38 - 12, 41))


def test_every_arrow_of_the_architecture_s_picture_is_in_the_graph(tmp_path):
    stages = graph(tmp_path)
    scripts = {name: stage.script or name for name, stage in stages.items()}
    reads = {(scripts[read.stage], scripts[name]) for name, stage in stages.items() for read in stage.reads}
    chains = [
        line.split()[::2] for line in re.findall(r"^ +\w+ -->.*", (ROOT / "docs/architecture.md").read_text(), re.M)
    ]
    drawn = {pair for chain in chains for pair in pairwise(chain)}
    not_of_this_study = {
        ("convert_original", "ingest_logs"),
        ("simulate_catalogue", "ingest_logs"),
        ("write_report", "write_index"),
    }
    assert drawn - reads == not_of_this_study
    assert {name for pair in drawn for name in pair} >= set(scripts.values())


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
        ingest(ingest_settings(study, folder, [tmp_path]), folder / "cache/clean", folder / "cache/parsed")
        said.append(accept_clean_tables(folder))
    assert said[0] is None
    assert re.search(says, said[1]), said[1]
