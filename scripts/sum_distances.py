"""Store each week's pairwise distances in compact form."""

from uptake.pipeline.job import Job, run
from uptake.network.distances import sums_of
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    for t in job.stale_weeks():
        results.save_sums(t, sums_of(results.snapshot(t), results.study.item))


if __name__ == "__main__":
    run(main)
