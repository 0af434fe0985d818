"""Store a week's pairwise distances in compact form."""

from uptake.running._job import Job, run
from uptake.network._distances import distances_of
from uptake.network._snapshot import Snapshot
from uptake.store.files import write_arrays


def main(job: Job) -> None:
    write_arrays(job.folder.distances(job.week), distances_of(Snapshot.load(job.folder.snapshot(job.week))))


if __name__ == "__main__":
    run(main)
