"""Store each week's calibrated probabilities."""

from uptake.pipeline.job import Job, run
from uptake.stages.evaluating import calibrate
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    for week in job.stale_weeks():
        results.save_calibrated(week, *calibrate(results, week, job["calibrated"]))


if __name__ == "__main__":
    run(main)
