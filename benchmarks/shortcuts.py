"""What each shortcut gains: the same work with it and without."""

import shutil
import subprocess
import sys
import time

import pandas as pd

from benchmarks.figures import record
from benchmarks.runs import HOME, run_workflow
from uptake.engine.code import ROOT

STUDY = {"name": "long", "simulate": {"entities": 2000, "periods": 104, "rate": 0.01}}
CONFIG = {"methods": ["lemnb", "cm1"], "studies": [STUDY]}


def _row(work: str, ours: float, without: float) -> dict[str, str]:
    return {"work": work, "with": f"{ours:.2f} s", "without": f"{without:.2f} s", "gain": f"{1 - ours / without:.0%}"}


def rate_limit() -> dict[str, str]:
    """A limit that the user chose is left in place, so one of 101 stands for the default of 100."""
    seconds = []
    for options in ([], ["--max-jobs-per-timespan", "101/1s"]):
        shutil.rmtree(HOME / "private", ignore_errors=True)
        seconds.append(run_workflow(HOME / "private", CONFIG, "results/long/tables/auc.csv", *options)[0])
    return _row("104 weeks of LEMNB and CM1", *seconds)


def one_job(rule: str, work: str, imported_without: str) -> dict[str, str]:
    """Week 50's job again by hand, as its log gives it, and the same after the import that the shortcut avoids."""
    home = HOME / "private"
    run_workflow(home, CONFIG | {"methods": ["lemnb", "cm1", "knn", "lwnb", "svm"]}, "results/long/weeks/50/auc.csv")
    script, told = (home / f"results/long/logs/{rule}/50.log").read_text().split("\n")[0].split(" ", 1)
    job = f"import runpy; runpy.run_path({str(ROOT / 'scripts' / script)!r}, run_name='__main__')"

    def seconds(first: str) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", first + job, told], cwd=home, check=True)
        return time.perf_counter() - began

    return _row(work, *(min(map(seconds, [first] * 5)) for first in ("", f"import {imported_without};")))


def main() -> None:
    rows = {
        "LIBSVM's solver loaded alone": one_job(
            "predict_week_heavy", "one week's job of k-NN, LWNB and the SVM", "sklearn.svm"
        ),
        "our own `expit`": one_job("predict_week_quick", "one week's job of LEMNB and CM1", "scipy.special"),
        "Arrow's arrays made without pandas": one_job("build_sets", "one week's training and test sets", "pandas"),
        "no limit on jobs per second": rate_limit(),
    }
    record("speed-shortcuts", pd.DataFrame(rows).T.rename_axis("shortcut"))


if __name__ == "__main__":
    main()
