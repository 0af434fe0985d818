import json
import subprocess
import sys

from uptake.config.loading import validated
from uptake.config.settings import ingest_settings
from uptake.study.paths import ingest_memory
from uptake.study.settings import IngestSettings
from uptake.study.summary import Attribute, Summary


def test_the_summary_goes_through_json_unchanged(case):
    case.read()
    stored = json.loads((case.folder / "data/summary.json").read_text())
    summary = Summary.from_json(stored | {"stamp": "of an earlier release"})
    assert summary.attributes[0] == Attribute("town", "category")
    assert summary.tables["adoptions"].rows_read == len(case.tables["adoptions"])
    assert summary.to_json() == {key: value for key, value in stored.items() if key not in ("stamp", "fingerprint")}


def test_the_settings_go_through_json_unchanged(case):
    case.options("profiles", nominal=["age", 2], joined=None)
    settings = ingest_settings(validated({"studies": [case.study]}).studies[0], None, [case.root])
    profiles = settings.tables["profiles"]
    assert (profiles.nominal, profiles.column("entity"), profiles.column("joined")) == (["age", 2], "auto", None)
    assert IngestSettings.from_json(json.loads(json.dumps(settings.to_json()))) == settings


def test_a_job_asks_for_more_than_the_database_may_take(tmp_path):
    with (tmp_path / "calls.csv").open("wb") as sparse:
        sparse.truncate(10**9)
    memory = ingest_memory([tmp_path / "calls.csv"])
    assert memory == ingest_memory([], 10**9)
    assert memory.total_mb > memory.database_mb > ingest_memory([]).database_mb


def test_planning_needs_no_heavy_library():
    code = "import sys, uptake.study.summary, uptake.study.paths, uptake.study.settings; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"duckdb", "numpy", "pandas", "pyarrow", "pydantic"} & set(loaded)
