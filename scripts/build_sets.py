"""Store an evaluation's training and test sets."""

from uptake.pipeline.job import Job, run
from uptake.evaluation.measures import week_outcomes
from uptake.stages.sets import sets_of
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    sets, entities = sets_of(results.study, results.sums, job.week)
    results.save_sets(job.week, sets, entities)
    results.save_outcomes(week_outcomes(job.week, sets, results.sums(job.week - 1).new_neighbours))


if __name__ == "__main__":
    run(main)
