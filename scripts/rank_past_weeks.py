"""Store the default method's scores of past weeks, by which a forecast is calibrated and backtested."""

from uptake.pipeline.job import Job, run
from uptake.methods.registry import Choice
from uptake.stages.predicting import predict
from uptake.store.past_rankings import ForecastResults


def main(job: Job) -> None:
    results, choice = ForecastResults(job.folder, job.reads), Choice.from_json(job["method"])
    for week in job.stale_weeks():
        results.save_past_ranking(week, predict(results, week, choice))


if __name__ == "__main__":
    run(main)
