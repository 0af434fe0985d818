"""Write a study's report."""

from uptake.reporting._report import write_report
from uptake.running._job import Job, run


def main(job: Job) -> None:
    write_report(job.folder, job["config"], job["with_forecast"])


if __name__ == "__main__":
    run(main)
