"""Store the network as it stands at the end of a week."""

from uptake.running._job import Job, run
from uptake.network._accumulation import take_snapshot


def main(job: Job) -> None:
    take_snapshot(job.folder, job.week).save(job.folder.snapshot(job.week))


if __name__ == "__main__":
    run(main)
