import json
import os
import re
import shutil
import signal

import pandas as pd
import pytest

from tests.studies import ROOT, command, snakemake, start, tables_of, wait_for, write_config, write_project

pytestmark = pytest.mark.slow
DOWNSTREAM = {
    "score_week",
    "calibrate_scores",
    "tabulate_aucs",
    "run_wilcoxon_tests",
    "tabulate_measures",
    "draw_comparisons",
    "draw_figures",
    "write_report",
}
DOWNSTREAM |= {"write_index", "all"}
TABLES = [f"results/shop/tables/{name}.csv" for name in ("wilcoxon", "measures", "influence")]


def planned(folder, *words, **options):
    return set(
        re.findall(r"^ *(?:local)?(?:rule|checkpoint) (\w+):", snakemake(folder, *words, "--dry-run", **options), re.M)
    )


def contents(folder):
    files = (file for file in (folder / "results").rglob("*") if file.is_file())
    return {
        file: file.read_bytes() for file in files if not {"logs", "benchmarks", "cache", ".receipts"} & set(file.parts)
    }


def test_a_second_run_does_nothing(copied):
    before = contents(copied[0])
    os.utime(copied[0] / "adoptions.csv")
    assert "Nothing to be done" in snakemake(copied[0])
    assert contents(copied[0]) == before


def test_one_week_alone_and_then_the_rest_on_one_core(finished, tmp_path):
    write_project(tmp_path, methods=finished[1]["methods"])
    output = snakemake(tmp_path, "results/shop/weeks/3/auc.csv", "--verbose", cores=1)
    assert output.count("Resources before job selection") == output.count("Finished jobid") > 0  # no idle pass
    study = tmp_path / "results/shop"
    assert {path.name for path in study.iterdir()} == {
        ".receipts",
        "cache",
        "data",
        "weeks",
        "logs",
        "benchmarks",
    }
    assert [path.name for path in (study / "weeks").iterdir()] == ["3"]
    assert (study / "weeks/3/auc.csv").read_bytes().split() == tables_of(finished[0])["auc.csv"].split()[:2]
    snakemake(tmp_path, *TABLES, cores=1)
    assert tables_of(tmp_path) == tables_of(finished[0])


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"settings": {"knn": {"max_k": 9}}}, {"predict_week_heavy"}),
        ({"seed": 2}, {"predict_week_heavy", "predict_week_quick", "count_adopters"}),
        ({"methods": ["cm1", "lemnb", "knn", "degree"]}, {"predict_week_quick"}),
        (
            {"methods": ["cm1", "lemnb", "knn", "hazard"]},
            {"predict_week_quick", "build_features", "rank_past_weeks_hazard"},
        ),
    ],
)
def test_a_setting_reruns_its_family_and_what_follows(copied, change, expected):
    write_config(copied[0], copied[1] | change)
    assert planned(copied[0]) == expected | DOWNSTREAM


def test_a_method_s_code_reruns_its_family_and_what_follows(copied, tmp_path):
    clone = shutil.copytree(ROOT, tmp_path / "clone", ignore=shutil.ignore_patterns(".*", "results", "tests", "docs"))
    assert not planned(copied[0], root=clone)
    with (clone / "workflow/uptake/methods/paper/lemnb.py").open("a") as module:
        module.write("EDITED = True\n")
    assert planned(copied[0], root=clone) == {"predict_week_quick"} | DOWNSTREAM


def test_an_input_replaced_by_an_older_file_is_read_again(copied):
    file = copied[0] / "interactions.csv"
    file.write_text(file.read_text().replace("2.5", "3.5"))
    os.utime(file, (0, 0))
    assert {"ingest_logs", "write_report"} < planned(copied[0])


def test_a_new_study_leaves_the_old_one_alone(copied):
    folder, config = copied
    write_config(folder, config | {"studies": [*config["studies"], config["studies"][0] | {"name": "other"}]})
    assert set(re.findall(r"study=(\w+)", snakemake(folder, "--dry-run"))) == {"other"}


def test_without_snakemake_s_record_a_changed_setting_is_still_noticed(copied):
    shutil.rmtree(copied[0] / ".snakemake")
    assert not planned(copied[0])
    write_config(copied[0], copied[1] | {"seed": 2})
    assert "predict_week_quick" in planned(copied[0])


@pytest.mark.parametrize("module", [False, True])
def test_a_setting_that_changed_before_another_target_ran_is_not_forgotten(copied, module):
    folder, config = copied
    (folder / "Snakefile").write_text(
        f'configfile: "config.yaml"\nmodule up:\n    snakefile: "{ROOT}/Snakefile"\n    config: config\n'
        "use rule * from up\n"
    )
    root = folder if module else ROOT
    write_config(folder, config | {"settings": {"knn": {"max_k": 1}}})
    snakemake(folder, "results/shop/matrices/1.npz", root=root)
    shutil.rmtree(folder / ".snakemake")
    kept = (folder / "results/shop/weeks/3/predictions/lemnb.parquet").stat().st_mtime_ns
    said = re.findall(r"libraries of (\w+) have changed", snakemake(folder, TABLES[1], root=root))
    assert said == ["predict_week_heavy"]
    assert set(pd.read_csv(folder / "results/shop/tables/settings.csv").query("setting == 'k'")["value"]) == {"1"}
    assert (folder / "results/shop/weeks/3/predictions/lemnb.parquet").stat().st_mtime_ns == kept
    assert {"tabulate_aucs", "write_report"} <= planned(folder, "all", root=root)


@pytest.mark.parametrize(
    ("target", "backtest", "weeks"),
    [("weeks/30/auc.csv", None, [30]), ("tables/auc.csv", 3, range(38, 41)), ("report.html", 3, range(38 - 12, 41))],
)
def test_only_the_weeks_that_a_target_needs_are_predicted(tmp_path, target, backtest, weeks):
    write_config(tmp_path, {"studies": [{"name": "any", "simulate": {"periods": 40}, "backtest": backtest}]})
    output = snakemake(tmp_path, f"results/any/{target}", "--dry-run")
    assert set(map(int, re.findall(r"logs/predict_week_\w+/(\d+)", output))) == set(weeks)


def test_a_dry_run_changes_nothing(copied):
    folder, config = copied

    def everything():
        return {f: (f.stat().st_mtime_ns, f.is_file() and f.read_bytes()) for f in (folder / "results").rglob("*")}

    before, log = everything(), (folder / "interactions.csv").read_text()
    write_config(folder, config | {"seed": 2})
    (folder / "interactions.csv").write_text(f"{log}e1,e2,1,7\n")
    assert "ingest_logs" in planned(folder)
    assert everything() == before
    write_config(folder, config)
    (folder / "interactions.csv").write_text(log)
    assert not planned(folder)


def test_a_forced_stage_redoes_its_weeks_and_what_follows(copied):
    file = copied[0] / "results/shop/cache/distances/1.arrow"
    content = file.read_bytes()
    file.write_bytes(b"damaged")
    assert "build_sets" in snakemake(copied[0], "results/shop/weeks/3/test.parquet", "--forcerun", "sum_distances")
    assert file.read_bytes() == content


def test_refused_input_shows_one_sentence_and_leaves_the_results_whole(copied):
    before = contents(copied[0])
    with (copied[0] / "interactions.csv").open("a") as file:
        file.write("e1,e2,2,-3\n")
    output = snakemake(copied[0], check=False)
    assert "uptake: error: interactions.csv, row 242: '-3'" in output
    assert "Traceback" not in output
    assert command(copied[0], "uptake", "run", check=False).startswith("uptake: error: interactions.csv, row 242")
    assert contents(copied[0]) == before


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["--config", "sede=2"], "did you mean 'seed'"),
        (["results/shop/weeks/99/auc.csv"], "no week 99"),
        (["results/shop/matrices/2.npz", "--config", "matrix_limit_mb=0.01"], "over the limit of 0.01 MB"),
    ],
)
def test_mistakes_end_without_a_traceback(copied, words, says):
    output = snakemake(copied[0], *words, check=False)
    assert says in output
    assert "Traceback" not in output


def test_the_folder_records_what_made_it_and_an_unknown_version_is_left_alone(copied):
    path = copied[0] / "results/manifest.json"
    manifest = json.loads(path.read_text())
    study = manifest["studies"]["shop"]
    assert (manifest["format_version"], study["config"]["settings"]["lemnb"]["trials"]) == (4, 20)
    assert study["versions"]["pandas"] == pd.__version__
    assert study["inputs"]["adoptions.csv"] == command(copied[0], "sha256sum", "adoptions.csv").split()[0]
    path.write_text(json.dumps(manifest | {"format_version": 99}))
    before = contents(copied[0])
    assert "format version '99'" in snakemake(copied[0], "--forceall", check=False)
    assert contents(copied[0]) == before


def test_a_run_killed_at_any_stage_resumes_to_the_same_tables(finished, tmp_path):
    write_project(tmp_path, methods=finished[1]["methods"])
    for stage in (
        "cache/loaded/.ingest-*",
        "cache/snapshots/*",
        "cache/distances/*",
        "weeks/*/training.*",
        "weeks/*/predictions/*",
        "calibrated/*",
    ):
        run = start(tmp_path, *TABLES)
        wait_for(tmp_path, stage, run)
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    command(tmp_path, "uptake", "run", *TABLES)
    assert tables_of(tmp_path) == tables_of(finished[0])
    assert not [*(tmp_path / "results").rglob("*.partial"), *(tmp_path / "results").rglob(".ingest-*")]


def test_a_full_disk_leaves_no_partial_result(copied, tmp_path):
    """A limit on file size makes a write fail part way, as a full disk does.

    Snakemake removes the outputs of a failed job, so this stops a job that writes files which it does not declare.
    """
    folder, expected = copied[0], contents(copied[0])
    (limit := tmp_path / "limit.sh").write_text("ulimit -f 1\n")
    limited = {"BASH_ENV": str(limit), "PYTHONDONTWRITEBYTECODE": "1"}  # or Python might leave bytecode cut short
    output = snakemake(folder, *TABLES, "--forcerun", "calibrate_scores", check=False, env=limited)
    assert "check the free space" in output
    assert folder / "results/shop/calibrated/3.parquet" in contents(folder), output
    assert contents(folder).items() <= expected.items()
    snakemake(folder, *TABLES, "results/shop/calibrated")
    assert contents(folder) == expected


def test_two_runs_in_one_folder(finished, tmp_path):
    config = write_project(tmp_path / "a", methods=finished[1]["methods"])
    write_project(tmp_path / "b")
    write_config(tmp_path / "b", config | {"results": "../a/results", "seed": 5})
    run = start(tmp_path / "a", *TABLES)
    wait_for(tmp_path / "a", "data/summary.json", run)
    os.killpg(run.pid, signal.SIGSTOP)
    try:
        for folder in ("a", "b"):
            assert "another run is writing" in command(tmp_path / folder, "uptake", "run", check=False)
    finally:
        os.killpg(run.pid, signal.SIGCONT)
    assert run.wait() == 0
    assert tables_of(tmp_path / "a") == tables_of(finished[0])
