"""Store a sample of each week's entities and items, with their features and outcomes."""

from uptake.pipeline.job import Job, run
from uptake.stages.pairing import pair_sample_of
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    for week in job.stale_weeks():
        results.save_pair_sample(week, pair_sample_of(results, week, job["seed"]))


if __name__ == "__main__":
    run(main)
