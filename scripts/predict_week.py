"""Store the predictions of one family of methods for a week."""

import time
from importlib import import_module

from uptake.running._job import Job, run
from uptake.models._predict import predict_week


def main(job: Job) -> None:
    for method in job["methods"].values():
        import_module(f"uptake.models.{method['module']}")
    job.start_up = time.process_time()
    predict_week(job.folder, job.week, job["methods"])


if __name__ == "__main__":
    run(main)
