"""Store a sample of each week's features and outcomes."""

from uptake.pipeline.job import Job, run
from uptake.network.sampling import Sampling
from uptake.stages.sampling import sample_of
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    for week in job.stale_weeks():
        results.save_sample(week, sample_of(results, week, Sampling(job["others"], job["seed"])))


if __name__ == "__main__":
    run(main)
