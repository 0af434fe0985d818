"""Store every week's calibrated probabilities."""

from uptake.running._job import Job, run
from uptake.evaluation._calibrating import calibrate_scores


def main(job: Job) -> None:
    calibrate_scores(job.folder, job["methods"])


if __name__ == "__main__":
    run(main)
