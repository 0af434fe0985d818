"""Store an evaluation's training and test sets."""

from uptake.running._job import Job, run
from uptake.network._training import write_sets
from uptake.store.files import read_json


def main(job: Job) -> None:
    job.folder.check_week(job.week, read_json(job.folder.account)["periods"])
    write_sets(job.folder, job.week)


if __name__ == "__main__":
    run(main)
