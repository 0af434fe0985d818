"""Fetch a public data set's original file and check its SHA-256."""

from uptake.pipeline.job import Job, run
from uptake.ingest.public.originals import download


def main(job: Job) -> None:
    download(job.folder.raw(), job["dataset"], job["source"])


if __name__ == "__main__":
    run(main)
