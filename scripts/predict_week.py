"""Store the predictions of one family of methods for a week."""

from uptake.models._predict import predict_week
from uptake.running._job import Job, run


def main(job: Job) -> None:
    predict_week(job.folder, job.week, job["methods"])


if __name__ == "__main__":
    run(main)
