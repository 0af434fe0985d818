"""Predict each week of a block for the catalogue's items, and compare with what happened."""

from uptake.pipeline.job import Job, run
from uptake.methods.registry import Choice
from uptake.stages.item_backtests import ItemBacktest
from uptake.store.catalogue import StoredCatalogue


def main(job: Job) -> None:
    results = StoredCatalogue(job.folder, job.reads)
    backtest = ItemBacktest(results, Choice.from_json(job["method"]), job["items"])
    for week in job.stale_weeks():
        results.save_item_backtest(week, backtest.rows(week))


if __name__ == "__main__":
    run(main)
