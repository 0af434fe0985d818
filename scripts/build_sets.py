"""Store an evaluation's training and test sets."""

from uptake.pipeline.job import Job, run
from uptake.stages.sets import sets_of
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    results.save_sets(job.week, *sets_of(results.study, results.sums, job.week))


if __name__ == "__main__":
    run(main)
