"""Recompute the paper's results from its own tables."""

from uptake.pipeline.job import Job, run
from uptake.report.published import write_published


def main(job: Job) -> None:
    write_published(job.folder.root / "published")


if __name__ == "__main__":
    run(main)
