"""Store a week's calibrated probabilities."""

from uptake.evaluation._calibrating import calibrate_week
from uptake.running._job import Job, run


def main(job: Job) -> None:
    calibrate_week(job.folder, job.week, job["methods"])


if __name__ == "__main__":
    run(main)
