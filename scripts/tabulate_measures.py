"""Write the tables of the other measures."""

from uptake.running._job import Job, run
from uptake.reporting._measure_tables import tabulate_measures


def main(job: Job) -> None:
    tabulate_measures(job.folder, job["labels"])


if __name__ == "__main__":
    run(main)
