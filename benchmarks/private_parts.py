"""What each use of a dependency's private parts gains: the same work with it and without."""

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


def solver_alone() -> None:
    """One week's job again by hand, as its log gives it, and the same after importing scikit-learn."""
    home = HOME / "private"
    run_workflow(home, CONFIG | {"methods": ["knn", "lwnb", "svm"]}, "results/long/weeks/50/auc.csv")
    script, told = (home / "results/long/logs/predict_week_heavy/50.log").read_text().split("\n")[0].split(" ", 1)
    job = f"import runpy; runpy.run_path({str(ROOT / 'scripts' / script)!r}, run_name='__main__')"

    def seconds(first: str) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", first + job, told], cwd=home, check=True)
        return time.perf_counter() - began

    ours, without = (min(map(seconds, [first] * 5)) for first in ("", "import sklearn.svm;"))
    _say("A week of k-NN, LWNB and the SVM, with scikit-learn's solver loaded alone", ours, without)


if __name__ == "__main__":
    rate_limit()
    solver_alone()
