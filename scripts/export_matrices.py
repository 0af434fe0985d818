"""Store a week's dense matrices."""

import numpy as np

from uptake.running._job import Job, run
from uptake.network._matrices import dense_matrices
from uptake.network._snapshot import Snapshot
from uptake.store.files import write_arrays
from uptake.store.parquet import read_parquet


def main(job: Job) -> None:
    snapshot = Snapshot.load(job.folder.snapshot(job.week))
    matrices = dense_matrices(snapshot, job["limit_mb"])
    names = read_parquet(job.folder.data("entities.parquet"), "entity")["entity"][: len(snapshot.adopted)]
    write_arrays(job.folder.matrices(job.week), {"entities": np.array(names.to_pylist(), str)} | matrices)


if __name__ == "__main__":
    run(main)
