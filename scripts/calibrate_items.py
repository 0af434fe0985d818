"""Record how the pooled model's log-odds fared in the latest weeks, for a sample of items."""

from uptake.pipeline.job import Job, run
from uptake.methods.registry import Choice
from uptake.stages.item_backtests import Scorers
from uptake.store.catalogue import StoredCatalogue


def main(job: Job) -> None:
    results = StoredCatalogue(job.folder, job.reads)
    scorers = Scorers(results, Choice.from_json(job["method"]))
    for week in job.stale_weeks():
        results.save_calibration_records(week, scorers.calibration_records(week))


if __name__ == "__main__":
    run(main)
