"""What each shortcut gains: the same work with it and without."""

import shutil
import subprocess
import sys
import time

from benchmarks.runs import HOME, run_workflow
from uptake.engine.code import ROOT

STUDY = {"name": "long", "simulate": {"entities": 2000, "periods": 104, "rate": 0.01}}
CONFIG = {"methods": ["lemnb", "cm1"], "studies": [STUDY]}


def _say(what: str, ours: float, without: float) -> None:
    print(f"{what}: {ours:.2f} s against {without:.2f} s without, a gain of {1 - ours / without:.0%}", flush=True)


def rate_limit() -> None:
    """A limit that the user chose is left in place, so one of 101 stands for the default of 100."""
    seconds = []
    for options in ([], ["--max-jobs-per-timespan", "101/1s"]):
        shutil.rmtree(HOME / "private", ignore_errors=True)
        seconds.append(run_workflow(HOME / "private", CONFIG, "results/long/tables/auc.csv", *options)[0])
    _say("104 small weeks, with the limit on jobs lifted", *seconds)


def one_job(rule: str, what: str, imported_without: str) -> None:
    """Week 50's job again by hand, as its log gives it, and the same after the import that the shortcut avoids."""
    home = HOME / "private"
    run_workflow(home, CONFIG | {"methods": ["lemnb", "cm1", "knn", "lwnb", "svm"]}, "results/long/weeks/50/auc.csv")
    script, told = (home / f"results/long/logs/{rule}/50.log").read_text().split("\n")[0].split(" ", 1)
    job = f"import runpy; runpy.run_path({str(ROOT / 'scripts' / script)!r}, run_name='__main__')"

    def seconds(first: str) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", first + job, told], cwd=home, check=True)
        return time.perf_counter() - began

    _say(what, *(min(map(seconds, [first] * 5)) for first in ("", f"import {imported_without};")))


if __name__ == "__main__":
    rate_limit()
    one_job("predict_week_heavy", "A week of k-NN, LWNB and the SVM, with LIBSVM's solver alone", "sklearn.svm")
    one_job("predict_week_quick", "A week of LEMNB and CM1, with our own expit", "scipy.special")
    one_job("build_sets", "A week's sets, with Arrow's arrays made without pandas", "pandas")
