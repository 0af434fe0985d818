"""Turn a public data set's original file into raw logs."""

from uptake.running._job import Job, run
from uptake.inputs._public import convert


def main(job: Job) -> None:
    convert(job.folder, job["dataset"])


if __name__ == "__main__":
    run(main)
