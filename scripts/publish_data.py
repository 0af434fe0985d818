"""Show the clean tables in data/."""

from uptake.pipeline.job import Job, run
from uptake.store.publishing import publish_data


def main(job: Job) -> None:
    publish_data(job.folder)


if __name__ == "__main__":
    run(main)
