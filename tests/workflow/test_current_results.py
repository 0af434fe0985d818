"""A run that ends in success has made current results, whatever happened to the folder before."""

import json
import os
import shutil
import signal
import sys
import time

import pandas as pd
import pytest

from tests.studies import (
    ROOT,
    command,
    dated,
    random_tables,
    snakemake,
    start,
    up_to,
    wait_for,
    write_config,
    write_project,
)

pytestmark = pytest.mark.slow
TABLES = random_tables(0, n=60, weeks=5)
RANKING = "results/shop/forecast/ranking.csv"


def export(folder, last_week, **config):
    own = write_project(folder, up_to(TABLES, last_week), methods=["cm1"], periods=None)
    write_config(folder, own | config)
    return own


def set_ahead(folder):
    """As a zip archive from another time zone does."""
    later = time.time() + 3 * 3600
    for path in [folder, *folder.rglob("*")]:
        os.utime(path, (later, later))


def forecast_week(folder):
    return pd.read_csv(folder / "results/shop/forecast/demand.csv")["week"][0]


@pytest.fixture(scope="module")
def last_monday(made_once):
    def forecast(folder):
        export(folder, 4)
        command(folder, "uptake", "forecast")

    return made_once("forecast of week 5", forecast)


@pytest.fixture
def folder(last_monday, tmp_path):
    return shutil.copytree(last_monday, tmp_path / "project")


def test_a_new_week_is_forecast_although_every_file_is_dated_ahead(folder):
    export(folder, 5)
    set_ahead(folder)
    assert "week 6" in command(folder, "uptake", "forecast")
    assert forecast_week(folder) == 6


def test_an_opt_out_counts_although_the_results_are_dated_ahead(folder):
    first = pd.read_csv(folder / RANKING)["entity"][0]
    set_ahead(folder / "results")
    shutil.rmtree(folder / ".snakemake")
    (folder / "optouts.csv").write_text(f"entity\n{first}\n")
    export(folder, 4, forecast={"exclude": "optouts.csv"})
    snakemake(folder, RANKING)
    assert first not in set(pd.read_csv(folder / RANKING)["entity"])


LOSING_CLUSTER = """#!/bin/bash
# Runs a job at once. While the file `lose` exists, a job of the rule that it names vanishes without running.
if [[ -e lose ]] && grep -q "\\"rule\\": \\"$(cat lose)\\"" "$1"; then :; else bash "$1" >>cluster.log 2>&1; fi
echo 1
"""


def test_a_lost_job_is_no_success_and_a_healthy_run_mends_it(folder):
    """A cluster without accounting reports every job that has left its queue as a success."""
    (folder / "submit").write_text(LOSING_CLUSTER)
    (folder / "submit").chmod(0o755)
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "./submit", "--jobs", 1]
    cluster += ["--cluster-generic-status-cmd", "echo success #", "--latency-wait", 1]
    cluster += ["--seconds-between-status-checks", 1]
    table = "results/shop/tables/horizon.csv"
    export(folder, 4, forecast={"horizon": 1})
    (folder / "lose").write_text("backtest_horizon")
    snakemake(folder, table, *cluster, check=False)
    (folder / "lose").unlink()
    snakemake(folder, table)
    assert set(pd.read_csv(folder / table)["step"]) == {1}


def test_a_job_refuses_to_read_a_result_that_is_not_current(folder):
    export(folder, 4, forecast={"horizon": 1})
    output = snakemake(folder, "results/shop/tables/horizon.csv", "--allowed-rules", "tabulate_horizon", check=False)
    assert "backtest_horizon" in output
    assert "is not current" in output


def test_a_run_whose_input_changes_under_it_does_not_report_success(folder, tmp_path):
    export(folder, 4, forecast={"seeds": 1})
    (edit := tmp_path / "edit.sh").write_text("echo e1,e2,1,7 >> interactions.csv\n")  # each job's shell reads it
    assert "is not current" in snakemake(folder, RANKING, check=False, env={"BASH_ENV": str(edit)})


def test_a_run_killed_just_after_ingest_still_forecasts_and_keeps_a_record(folder):
    export(folder, 5)
    (folder / "results/shop/logs/publish_data.log").unlink()
    run = start(folder)
    wait_for(folder, "logs/publish_data.log", run)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert not (folder / RANKING).exists()
    command(folder, "uptake", "run")
    assert forecast_week(folder) == 6
    assert [path.name for path in sorted(folder.glob("results/shop/track-record/forecasts/*"))][-1].endswith("week-6")


def test_a_stale_job_runs_although_only_current_ones_lie_between_it_and_another(copied):
    folder, config = copied
    (folder / "results/shop/cache/snapshots/2.arrow").unlink()
    write_config(folder, config | {"settings": {"knn": {"max_k": 1}}})
    snakemake(folder, "results/shop/weeks/4/auc.csv")
    assert json.loads((folder / "results/shop/weeks/4/settings/knn.json").read_text())["chosen"]["k"] == 1


def test_a_renamed_study_has_its_new_name_in_the_tables(copied):
    folder, config = copied
    (folder / "results/shop").rename(folder / "results/store")
    write_config(folder, config | {"studies": [config["studies"][0] | {"name": "store"}]})
    snakemake(folder, "results/store/tables/auc.md", "results/store/tables/wilcoxon.md")
    for name in ("auc.md", "wilcoxon.md", "README.txt"):
        assert "store" in (folder / "results/store/tables" / name).read_text()


def test_another_version_of_a_library_redoes_what_was_made_with_it(copied, tmp_path):
    (about := tmp_path / "path/matplotlib-99.0.dist-info/METADATA").parent.mkdir(parents=True)
    about.write_text("Metadata-Version: 2.1\nName: matplotlib\nVersion: 99.0\n")
    path = os.pathsep.join(filter(None, [str(tmp_path / "path"), os.environ.get("PYTHONPATH")]))
    planned = snakemake(copied[0], "--dry-run", env={"PYTHONPATH": path})
    assert "rule draw_comparisons" in planned
    assert "rule tabulate_aucs" not in planned


def test_a_track_record_that_is_put_back_is_scored(folder, tmp_path):
    table, records = "results/shop/track_record.csv", folder / "results/shop/track-record"
    records.rename(tmp_path / "aside")
    shutil.rmtree(folder / "results/shop/forecast")
    export(folder, 5)
    snakemake(folder, table)
    assert pd.read_csv(folder / table).empty
    (tmp_path / "aside").rename(records)
    snakemake(folder, table)
    assert pd.read_csv(folder / table)["week"].tolist() == [5]


def test_a_forecast_is_scored_after_another_item_has_moved_the_weeks(tmp_path):
    tables = dated(random_tables(0, n=60, weeks=7, history=0))
    firsts = tables["adoptions"].groupby(["item", "entity"])["time"].min()
    begin = firsts.groupby("item").min().dt.normalize()
    other = next(item for item in "bcd" if (begin[item] - begin["a"]).days % 7)
    write_project(tmp_path, tables, periods=4)
    snakemake(tmp_path, RANKING)
    top = pd.read_csv(tmp_path / RANKING)["entity"][:10]
    listed = set(pd.read_csv(tmp_path / RANKING)["entity"])
    write_project(tmp_path, tables, periods=None, item=other)
    snakemake(tmp_path, "results/shop/track_record.csv")
    row = pd.read_csv(tmp_path / "results/shop/track_record.csv").iloc[0]
    came = firsts["a"].index[(firsts["a"] - begin["a"]).dt.days // 7 == 4]
    assert (row["actual"], row["top_adopted"]) == (len(listed & set(came)), top.isin(came).sum())


def test_a_catalogue_of_fewer_items_leaves_the_others_forecasts_standing(tmp_path):
    settings = {"settings": {"pooled": {"trees": 5}}}
    for last_week, items, target in ((4, None, "demand.csv"), (4, ["b"], "demand.csv"), (5, ["b"], None)):
        config = write_project(tmp_path, up_to(TABLES, last_week), periods=None, items=items, backtest=1)
        write_config(tmp_path, config | settings)
        snakemake(tmp_path, f"results/shop/{f'catalogue/{target}' if target else 'catalogue_track_record.csv'}")
    assert sorted(pd.read_csv(tmp_path / "results/shop/catalogue_track_record.csv")["item"]) == list("abcd")


def test_thousands_of_items_reach_a_job(tmp_path):
    names = [f"an item with a long name, number {number}" for number in range(7000)]
    tables = up_to(TABLES, 3) | {"item_profiles": pd.DataFrame({"item": ["a", *names], "kind": "x"})}
    config = write_project(tmp_path, tables, periods=None, items=["a", *names])
    write_config(tmp_path, config | {"settings": {"pooled": {"trees": 5}}})
    snakemake(tmp_path, "results/shop/catalogue/backtest.csv")
    assert set(pd.read_csv(tmp_path / "results/shop/catalogue/backtest.csv")["item"]) == {"a"}


def test_a_run_from_another_directory_warns_of_the_results_beside_the_config(folder, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    words = ["uptake", "forecast", "-n", "--configfile", folder / "config.yaml"]
    assert f"{folder / 'results/shop'} already" in command(tmp_path / "elsewhere", *words)
    assert "already" not in command(folder, *words)


def test_the_command_runs_without_a_home_to_write_in(tmp_path):
    write_project(tmp_path)
    (tmp_path / "no folder").touch()  # not even root can write below a file
    home = {"HOME": str(tmp_path / "no folder/home"), "XDG_CACHE_HOME": ""}
    assert "Traceback" not in command(tmp_path, "uptake", "run", "results/shop/data/summary.json", env=home)


def test_this_release_has_a_number_of_its_own(tmp_path):
    version = command(tmp_path, sys.executable, "-m", "uptake", "--version").split()[1]
    assert version != "1.0.0"
    assert f"version: {version}\n" in (ROOT / "CITATION.cff").read_text()


def test_a_record_without_its_description_is_named(folder):
    (record,) = folder.glob("results/shop/track-record/forecasts/*")
    assert json.loads((record / "record.json").read_text())["format_version"] == 1
    (record / "record.json").unlink()
    export(folder, 5)
    output = snakemake(folder, "results/shop/track_record.csv", check=False)
    assert f"{record.name} has no record.json" in output
    assert "Traceback" not in output
