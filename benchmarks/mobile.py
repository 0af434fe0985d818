"""The simulated mobile network, prepared once for the benchmarks that work on single weeks."""

from pathlib import Path

from uptake.store.results import StoredResults

from benchmarks.runs import HOME, run_workflow

NINE = ["lemnb", "cm1", "cm2", "cm3", "ip", "nb", "lwnb", "svm", "knn"]
STUDY = {"name": "mobile", "simulate": {"like": "mobile"}}


def stored_results(study: Path) -> StoredResults:
    return StoredResults(study, ["publish_data", "take_snapshot", "build_sets"])


def mobile(*weeks: int) -> StoredResults:
    """With the training and test sets of these weeks."""
    run_workflow(
        HOME / "mobile",
        {"studies": [STUDY]},
        *(f"results/mobile/weeks/{week}/test.parquet" for week in weeks),
    )
    return stored_results(HOME / "mobile/results/mobile")
