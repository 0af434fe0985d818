"""Store the predictions of one family of methods for a week."""

import sys
from importlib import import_module

from uptake.models._predict import predict_week
from uptake.running._job import Job, run


def main(job: Job) -> None:
    if any(method["module"] == "_svm" for method in job["methods"].values()):
        # scikit-learn loads pandas if it can, which costs a third of this job's start-up and is of no use here.
        sys.modules["pandas"] = None  # type: ignore[assignment]
        import_module("sklearn.svm")
        del sys.modules["pandas"]
    predict_week(job.folder, job.week, job["methods"])


if __name__ == "__main__":
    run(main)
