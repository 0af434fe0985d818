"""Store a week's AUCs and other measures."""

from uptake.running._job import Job, run
from uptake.evaluation._scoring import score_week


def main(job: Job) -> None:
    score_week(job.folder, job.week, job["labels"])


if __name__ == "__main__":
    run(main)
