"""The simulated mobile network, prepared once for the benchmarks that work on single weeks."""

from benchmarks.results import on_disk
from benchmarks.runs import HOME, run_workflow
from uptake.engine.results import StoredResults

NINE = ["lemnb", "cm1", "cm2", "cm3", "ip", "nb", "lwnb", "svm", "knn"]
STUDY = {"name": "mobile", "simulate": {"like": "mobile"}}


def mobile(*weeks: int) -> StoredResults:
    """With the training and test sets of these weeks."""
    run_workflow(
        HOME / "mobile",
        {"studies": [STUDY]},
        *(f"results/mobile/weeks/{week}/test.parquet" for week in weeks),
    )
    return on_disk(HOME / "mobile/results/mobile")
