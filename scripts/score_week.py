"""Store a week's AUCs and other measures."""

from uptake.pipeline.job import Job, run
from uptake.stages.evaluating import scores_of
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    results.save_scores(scores_of(results, job.week, job["labels"]), job["labels"])


if __name__ == "__main__":
    run(main)
