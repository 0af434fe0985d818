"""Fetch a public data set's original file and check its SHA-256."""

from uptake.running._job import Job, run
from uptake.inputs._public import download


def main(job: Job) -> None:
    download(job.folder, job["dataset"], job["source"])


if __name__ == "__main__":
    run(main)
