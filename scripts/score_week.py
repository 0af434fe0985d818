"""Join the methods' scores of a week, and write its AUCs."""

from uptake.pipeline.job import Job, run
from uptake.store.scores import StoredScores


def main(job: Job) -> None:
    StoredScores(job.folder, job.reads).join_scores(job.week, job["labels"])


if __name__ == "__main__":
    run(main)
