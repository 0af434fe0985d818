"""Write the index of the reports."""

from uptake.running._job import Job, run
from uptake.reporting._report import write_index


def main(job: Job) -> None:
    write_index(job.folder.root, job["studies"])


if __name__ == "__main__":
    run(main)
