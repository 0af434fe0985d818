"""Store each week's sums of Appendix G's distance."""

from uptake.pipeline.job import Job, run
from uptake.network.distances import with_aha_distance
from uptake.network.similarity import aha_warning
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    if job.week == 0 and (warning := aha_warning(results.study.summary.entities)):
        job.warn(warning)
    for t in job.stale_weeks():
        results.save_aha_sums(t, with_aha_distance(results.sums(t), results.snapshot(t), results.study.item))


if __name__ == "__main__":
    run(main)
