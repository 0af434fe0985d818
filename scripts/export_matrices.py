"""Store a week's dense matrices."""

import numpy as np

from uptake.pipeline.job import Job, run
from uptake.files.arrays import write_npz
from uptake.network.matrices import dense_matrices
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    snapshot = results.snapshot(job.week)
    matrices = dense_matrices(snapshot, job["limit_mb"])
    entities = results.study.names(np.arange(snapshot.n)).astype(str)
    write_npz(job.folder.matrices(job.week), {"entities": entities} | matrices)


if __name__ == "__main__":
    run(main)
