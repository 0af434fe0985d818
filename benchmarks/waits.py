"""What users wait for, beside an outside baseline. The ratios to the last release are printed too."""

import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import yaml

from benchmarks.figures import record
from benchmarks.runs import HOME, RELEASED, Cost, released_code, run_python, run_uptake, run_workflow
from benchmarks.studies import COPIES, real_study

_HOME = HOME.absolute() / "waits"
_READ_RETAIL = "import pathlib, pandas; pandas.concat(map(pandas.read_csv, pathlib.Path('sales').iterdir()))"
_READ_BEAUTY = "import pandas; sales = pandas.read_csv({path!r}, dtype=str); sales = sales[sales.time < '2014-05-14']\n"
_ALS = """
import implicit, numpy, scipy.sparse, threadpoolctl
threadpoolctl.threadpool_limits(1, "blas")
users, items = sales.entity.factorize()[0], sales["item"].factorize()[0]
owned = scipy.sparse.csr_matrix((numpy.ones(len(sales), "float32"), (users, items)))
model = implicit.als.AlternatingLeastSquares(factors=64, iterations=15, random_state=1)
model.fit(owned, show_progress=False)
model.recommend(numpy.arange(owned.shape[0]), owned, N=10)
"""
_FIT = "import uptake; uptake.fit(None, sales, period='28 days').next_items(top=10)"
_CATALOGUE = "import uptake; uptake.catalogue(None, sales, period='28 days', start='2012-12-26', backtest=1)"
_FORECAST = """
import pandas, uptake
uptake.forecast(*(pandas.read_csv(f"{name}.csv", dtype=str) for name in ("interactions", "adoptions", "profiles")),
                item="service_a")
"""


class Wait(NamedTuple):
    """What uptake and the last release cost, and what the baseline of that name does."""

    ours: Cost
    released: Cost
    baseline_name: str = ""
    baseline: Cost | None = None


def _project(name: str, fill: Callable[[Path], object]) -> Path:
    shutil.rmtree(folder := _HOME / name, ignore_errors=True)
    folder.mkdir(parents=True)
    fill(folder)
    return folder


def retail() -> dict[str, Wait]:
    """Each version runs with the config that its own `init` writes."""
    if not (COPIES / "retail").exists():
        run_uptake(Path(), "download", "retail", str(COPIES / "retail"))

    def sales(folder: Path) -> None:
        (folder / "sales").symlink_to((COPIES / "retail").resolve())

    ours, released = _project("retail", sales), _project("retail-released", sales)

    def both(*words: str) -> tuple[Cost, Cost]:
        return run_uptake(ours, *words), run_uptake(released, *words, code=released_code())

    reading = "pandas reads the files", run_python(ours, _READ_RETAIL)
    return {
        "`uptake init` on retail's 305 files": Wait(*both("init", "sales"), *reading),
        "`uptake check` on them": Wait(*both("check"), *reading),
        "`uptake run all forecast catalogue` on them": Wait(
            *both("run", "--cores", "2", "all", "forecast", "catalogue")
        ),
    }


def small() -> dict[str, Wait]:
    simulated = {"name": "small", "simulate": {"entities": 900, "periods": 20, "rate": 0.02}}
    run_workflow(_HOME / "simulated", {"studies": [simulated]}, "results/small/raw/adoptions.csv")
    study = {"name": "small", "item": "service_a"}
    study |= {name: f"{name}.csv" for name in ("interactions", "adoptions", "profiles")}

    def files(folder: Path) -> None:
        shutil.copytree(_HOME / "simulated/results/small/raw", folder, dirs_exist_ok=True)
        (folder / "config.yaml").write_text(yaml.safe_dump({"studies": [study]}))

    ours, released = _project("small", files), _project("small-released", files)
    costs = run_uptake(ours, "forecast"), run_uptake(released, "forecast", code=released_code())
    return {"`uptake forecast` of 900 customers": Wait(*costs, "`uptake.forecast`", run_python(ours, _FORECAST))}


def beauty() -> dict[str, Wait]:
    """The release has no `fit`, so its lists come from `catalogue`."""
    _HOME.mkdir(parents=True, exist_ok=True)
    read = _READ_BEAUTY.format(path=real_study("shops", "beauty")["adoptions"])
    released = run_python(_HOME, read + _CATALOGUE, released_code())
    als = "`implicit`'s ALS, with 64 factors and 15 rounds", run_python(_HOME, read + _ALS)
    return {
        "beauty's next items by `uptake.fit`": Wait(run_python(_HOME, read + _FIT), released, *als),
        "the same by `uptake.catalogue`": Wait(run_python(_HOME, read + _CATALOGUE), released, *als),
    }


def _row(wait: Wait) -> dict[str, str]:
    row = {"seconds": f"{wait.ours.seconds:.1f}", "core-seconds": f"{wait.ours.core_seconds:.1f}"}
    if wait.baseline:
        row["baseline"] = wait.baseline_name
        row["times its core-seconds"] = f"{wait.ours.core_seconds / wait.baseline.core_seconds:.1f}"
    return row


def main() -> None:
    waits: dict[str, Wait] = {}
    for measure in (retail, small, beauty):
        if measure.__name__ in (sys.argv[1:] or [measure.__name__]):
            waits |= measure()
    for name, (ours, released, *_) in waits.items():
        print(f"{name}: {ours.core_seconds / released.core_seconds:.2f} of the core-seconds of {RELEASED}")
    record("waits", pd.DataFrame({name: _row(wait) for name, wait in waits.items()}).T)
    shutil.rmtree(_HOME)


if __name__ == "__main__":
    main()
