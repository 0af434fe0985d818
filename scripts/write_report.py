"""Write a study's report."""

from uptake.pipeline.job import Job, run
from uptake.report.report import write_report
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    write_report(results, job["config"], job["with_forecast"], job["with_track_record"])


if __name__ == "__main__":
    run(main)
