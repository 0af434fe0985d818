"""Store the predictions of one family of methods for a week."""

import gc
import sys

from uptake.models._predict import predict_week
from uptake.running._job import Job, run


def main(job: Job) -> None:
    # Both shorten the import of scikit-learn, which loads pandas if it can.
    gc.set_threshold(200_000)
    sys.modules["pandas"] = None  # type: ignore[assignment]
    predict_week(job.folder, job.week, job["methods"])


if __name__ == "__main__":
    run(main)
