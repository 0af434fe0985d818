"""Join the weeks of the catalogue's backtest."""

from uptake.pipeline.job import Job, run
from uptake.forecasting.catalogue.tables import backtest_table
from uptake.network.weeks import evaluation_weeks
from uptake.store.catalogue import StoredCatalogue


def main(job: Job) -> None:
    results = StoredCatalogue(job.folder, job.reads)
    weeks = evaluation_weeks(results.study.periods, job["backtest"])
    results.save_table("backtest", backtest_table(row for week in weeks for row in results.item_backtest(week)))


if __name__ == "__main__":
    run(main)
