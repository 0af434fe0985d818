"""Write the index of the reports."""

from uptake.reporting._report import write_index
from uptake.running._job import Job, run


def main(job: Job) -> None:
    write_index(job.folder.root, job["studies"])


if __name__ == "__main__":
    run(main)
