"""Join the shares of the catalogue's forecast, find each entity's next items, and keep a record of what was issued."""

from uptake.pipeline.job import Job, run
from uptake.forecasting.catalogue.lists import Lengths
from uptake.forecasting.catalogue.shares import shares_of
from uptake.methods.registry import Choice
from uptake.stages.item_forecasts import ItemForecast
from uptake.store.catalogue import StoredCatalogue
from uptake.store.catalogue_records import keep_outlook


def main(job: Job) -> None:
    results = StoredCatalogue(job.folder, job.reads)
    choice, lengths = Choice.from_json(job["method"]), Lengths(**job["lengths"])
    forecast = ItemForecast(results, choice, job["items"], lengths, results.calibration_records())
    outlook = forecast.joined(list(map(results.share, range(shares_of(results.study.summary, job["items"])))))
    results.save_outlook(outlook)
    keep_outlook(job.folder, outlook, results.study.summary)


if __name__ == "__main__":
    run(main)
