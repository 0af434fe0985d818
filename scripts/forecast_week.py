"""Forecast the first week after the data end."""

from uptake.pipeline.job import Job, run
from uptake.forecasting.forecast import Outlook
from uptake.models.choice import Choice
from uptake.stages.forecasting import forecast
from uptake.store.forecasts import save_forecast
from uptake.store.results import StoredResults
from uptake.store.track_record import keep_forecast


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    summary, outlook = results.study.summary, Outlook(**job["outlook"])
    ranks, spreads = Choice.from_json(job["ranks"]), Choice.from_json(job["spreads"])
    made = forecast(results, summary.last_week, ranks, spreads, outlook)
    keep_forecast(job.folder, vars(made), ranks.label, summary)
    save_forecast(job.folder, made, ranks.label, summary)


if __name__ == "__main__":
    run(main)
