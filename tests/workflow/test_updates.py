"""A week more of data costs a week, and gives what a run from nothing gives."""

import os
import shutil
import signal

import pandas as pd
import pytest

import uptake
from tests.studies import (
    command,
    random_tables,
    snakemake,
    start,
    up_to,
    wait_for,
    without_past_mailings,
    write_config,
    write_tables,
)

pytestmark = [pytest.mark.xdist_group("updates"), pytest.mark.slow]
LAST = 9  # in the second block of weeks
TARGETS = ["results/shop/tables/auc.csv", "results/shop/tables/measures.csv", "forecast"]
METHODS = ["ip", "nb", "hazard"]


def all_weeks():
    """The last week brings an entity and an item whose names sort before all others."""
    tables = random_tables(3, n=70, weeks=LAST)
    new = {
        "interactions": {"source": "a newcomer", "target": "e1", "time": LAST, "weight": 5000},
        "adoptions": {"entity": "e2", "item": "0 new", "time": LAST},
    }
    return tables | {name: pd.concat([tables[name], pd.DataFrame([row])]) for name, row in new.items()}


def export(folder, tables, last, **study):
    """The interactions come in a file per week, and the other logs grow."""
    tables = up_to(tables, last)
    tables |= {name: table.sort_values("time", kind="stable") for name, table in tables.items() if "time" in table}
    study = write_tables(folder, tables, **study) | {"interactions": "calls-*.csv"}
    (folder / "interactions.csv").unlink()
    for week, rows in tables["interactions"].groupby("time"):
        rows.to_csv(folder / f"calls-{week}.csv", index=False)
    write_config(folder, {"methods": METHODS, "studies": [study]})


def stamps(folder, *patterns):
    files = [file for pattern in patterns for file in (folder / "results/shop").glob(pattern) if file.is_file()]
    assert files
    return {file: (file.stat().st_ino, file.stat().st_mtime_ns) for file in files}


def weeks_before(week):
    digits = f"[0-{week - 1}]"
    return [f"weeks/{digits}/**/*", f"calibrated/{digits}.*", f"cache/*/{digits}.*"]


def outputs(folder):
    files = stamps(folder, "weeks/**/*", "calibrated/*", "tables/*", "forecast/*", "data/*")
    return {file.relative_to(folder): without_past_mailings(file) for file in files}


def assert_as_from_nothing(folder, tables, **study):
    """The API starts from nothing, and `test_the_api_equals_the_workflow` shows that it may stand for a run."""
    with pytest.warns(UserWarning):
        expected = uptake.evaluate(**tables, methods=METHODS, **{"item": "a"} | study).measures
    found = pd.read_csv(folder / "results/shop/tables/measures.csv", engine="pyarrow")
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


@pytest.fixture(scope="module")
def last_monday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("last_monday")
    export(folder, all_weeks(), LAST - 1)
    snakemake(folder, *TARGETS)
    return folder


@pytest.fixture
def folder(last_monday, tmp_path):
    return shutil.copytree(last_monday, tmp_path / "project")


def test_a_new_week_with_a_kill_in_the_middle(folder, tmp_path):
    before = stamps(folder, *weeks_before(LAST))
    export(folder, all_weeks(), LAST)
    run = start(folder, *TARGETS)
    wait_for(folder, f"cache/distances/{LAST}.*", run)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    said = (folder / "results/shop/logs/ingest_logs.log").read_text()
    assert f"; kept {LAST + 2} files as parsed before" in said
    assert f"results up to week {LAST - 1} are kept, since their data are unchanged, and week {LAST} is new" in said
    command(folder, "uptake", "run", *TARGETS)
    assert stamps(folder, *weeks_before(LAST)) == before
    export(tmp_path / "fresh", all_weeks(), LAST)
    snakemake(tmp_path / "fresh", *TARGETS)
    assert outputs(folder) == outputs(tmp_path / "fresh")


def test_a_late_row_redoes_from_its_week_on(folder):
    tables = up_to(all_weeks(), LAST - 1)
    late = pd.DataFrame([{"source": "e3", "target": "e4", "time": 7, "weight": 9000}])
    tables["interactions"] = pd.concat([tables["interactions"], late])
    kept, redone = stamps(folder, *weeks_before(7)), stamps(folder, "weeks/[78]/**/*")
    export(folder, tables, LAST - 1)
    said = command(folder, "uptake", "run", *TARGETS[:2])
    assert "The interactions in week 7 have changed. Earlier weeks are kept, and weeks 7 to 8 are redone." in said
    assert stamps(folder, *weeks_before(7)) == kept
    assert not set(stamps(folder, "weeks/[78]/**/*").items()) & set(redone.items())
    assert not list((folder / "results/shop/forecast").iterdir())  # it was of the old data
    assert_as_from_nothing(folder, tables)


def test_another_item_redoes_neither_the_parsing_nor_the_ties(folder):
    before = stamps(folder, "cache/snapshots/*", "cache/recencies/*")
    export(folder, all_weeks(), LAST - 1, item="b")
    said = command(folder, "uptake", "run", "results/shop/weeks/8/test.parquet")
    assert "Parsed 0 files" in said
    assert "The item has changed" in said
    assert stamps(folder, "cache/snapshots/*", "cache/recencies/*") == before
    assert not (folder / "results/shop/weeks/7/auc.csv").exists()
    with pytest.warns(UserWarning):
        expected = uptake.powers(**all_weeks(), item="b", week=8).test
    pd.testing.assert_frame_equal(pd.read_parquet(folder / "results/shop/weeks/8/test.parquet"), expected)


def test_a_backtest_shows_the_last_weeks_and_changes_none_of_their_numbers(folder):
    whole = pd.read_csv(folder / "results/shop/tables/measures.csv")
    before = stamps(folder, "weeks/**/*", "calibrated/*")
    export(folder, all_weeks(), LAST - 1, backtest=2)
    snakemake(folder, *TARGETS[:2])
    found = pd.read_csv(folder / "results/shop/tables/measures.csv")
    pd.testing.assert_frame_equal(found, whole.query("week >= 7").reset_index(drop=True), check_exact=True)
    assert stamps(folder, "weeks/**/*", "calibrated/*") == before
    tables = up_to(all_weeks(), LAST - 1)
    assert_as_from_nothing(folder, tables, backtest=2)
