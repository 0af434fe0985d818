"""The simulated mobile network, prepared once for the benchmarks that work on single weeks."""

from pathlib import Path

from benchmarks.runs import run_workflow
from uptake.store.folder import Folder

HOME = Path("results/benchmarks")
STUDY = {"name": "mobile", "simulate": {"like": "mobile"}}


def mobile(*weeks: int) -> Folder:
    """With the training and test sets of these weeks."""
    run_workflow(
        HOME / "mobile",
        {"studies": [STUDY]},
        *(f"results/mobile/weeks/{week}/test.parquet" for week in weeks),
    )
    return Folder(HOME / "mobile/results/mobile")
