"""Forecast the first week after the data end."""

from uptake.pipeline.job import Job, run
from uptake.forecasting.item.forecast import Outlook
from uptake.methods.registry import Choice
from uptake.stages.forecasting import forecast
from uptake.store.exclusions import excluded
from uptake.store.forecasts import save_forecast
from uptake.store.past_rankings import ForecastResults
from uptake.store.track_record import keep_forecast


def main(job: Job) -> None:
    results = ForecastResults(job.folder, job.reads)
    summary, outlook = results.study.summary, Outlook(**job["outlook"])
    ranks, spreads = Choice.from_json(job["ranks"]), Choice.from_json(job["spreads"])
    now, left_out = summary.last_week, excluded(results.study, job["exclusions"], job.warn)
    made = forecast(results, now, ranks, spreads, outlook, left_out)
    keep_forecast(job.folder, vars(made), ranks.label, summary)
    save_forecast(job.folder, made, ranks.label, summary, int(left_out[results.sums(now).at_risk].sum()))


if __name__ == "__main__":
    run(main)
