"""Turn a public data set's original file into raw logs."""

from uptake.inputs.public.originals import convert
from uptake.pipeline.job import Job, run


def main(job: Job) -> None:
    convert(job.folder.raw(), job["dataset"])


if __name__ == "__main__":
    run(main)
