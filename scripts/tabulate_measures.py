"""Write the tables of the other measures."""

from uptake.reporting._measure_tables import tabulate_measures
from uptake.running._job import Job, run


def main(job: Job) -> None:
    tabulate_measures(job.folder, job["labels"])


if __name__ == "__main__":
    run(main)
