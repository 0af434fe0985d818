"""Find next week's likeliest adopters for one share of the catalogue's items."""

from uptake.pipeline.job import Job, run
from uptake.forecasting.catalogue.lists import Lengths
from uptake.forecasting.catalogue.shares import shares_of
from uptake.methods.registry import Choice
from uptake.stages.item_forecasts import ItemForecast
from uptake.store.catalogue import StoredCatalogue
from uptake.store.exclusions import excluded


def main(job: Job) -> None:
    results = StoredCatalogue(job.folder, job.reads)
    choice, lengths = Choice.from_json(job["method"]), Lengths(**job["lengths"])
    forecast = ItemForecast(results, choice, job["items"], lengths, results.calibration_records())
    flags = excluded(results.study, job["exclusions"], job.warn)
    results.save_share(job.week, forecast.share(job.week, shares_of(results.study.summary, job["items"]), flags))


if __name__ == "__main__":
    run(main)
