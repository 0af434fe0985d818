"""Write a study's report."""

from uptake.pipeline.job import Job, run
from uptake.reporting.report import write_report


def main(job: Job) -> None:
    write_report(job.folder, job["config"], job["with_forecast"])


if __name__ == "__main__":
    run(main)
