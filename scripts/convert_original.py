"""Turn a public data set's original file into raw logs."""

from uptake.pipeline.job import Job, run
from uptake.ingest.public.originals import convert


def main(job: Job) -> None:
    convert(job.folder.raw(), job["dataset"])


if __name__ == "__main__":
    run(main)
