"""Store a week's sums of Appendix G's distance."""

from uptake.running._job import Job, run
from uptake._storage import read_arrays, write_arrays
from uptake.network._distances import aha_distances_of
from uptake.network._similarity import aha_warning
from uptake.network._snapshot import Snapshot


def main(job: Job) -> None:
    snapshot = Snapshot.load(job.folder.snapshot(job.week))
    if job.week == 1 and (warning := aha_warning(len(snapshot.adopted))):
        job.warn(warning)
    distances = read_arrays(job.folder.distances(job.week))
    write_arrays(job.folder.aha_distances(job.week), aha_distances_of(snapshot, distances))


if __name__ == "__main__":
    run(main)
