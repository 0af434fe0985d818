"""Store an evaluation's training and test sets."""

from uptake.running._job import Job, run
from uptake._storage import read_json
from uptake.network._training import write_sets


def main(job: Job) -> None:
    job.folder.check_week(job.week, read_json(job.folder.account)["periods"])
    write_sets(job.folder, job.week)


if __name__ == "__main__":
    run(main)
