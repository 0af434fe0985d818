"""Move the state forward through a block of weeks, and store it at the end of each."""

from uptake.pipeline.job import Job, run
from uptake.network.state import advance
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    state = None
    for t in job.stale_weeks():
        if not state or state.snapshot.t != t - 1:
            state = results.state(t - 1)
        state = advance(state, results.study.events(t))
        results.save_state(state)


if __name__ == "__main__":
    run(main)
