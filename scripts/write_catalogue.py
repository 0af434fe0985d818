"""Score the catalogue's earlier forecasts, and write its page."""

from uptake.pipeline.job import Job, run
from uptake.report.catalogue_page import TOP_ENTITIES, Content, shown_items, write_page
from uptake.stages.item_backtests import tally_of
from uptake.stages.item_records import replayed_counts
from uptake.store.catalogue import StoredCatalogue
from uptake.store.catalogue_records import score_outlooks


def main(job: Job) -> None:
    results = StoredCatalogue(job.folder, job.reads)
    study, items, backtest = results.study, results.items(), results.backtest()
    names = shown_items(items, backtest)
    curves = tally_of(study, study.summary.last_week).weekly(study.item_numbers(names), study.summary.last_week)
    content = Content(
        items,
        backtest,
        dict(zip(names, curves.tolist(), strict=True)),
        results.ranking(names, TOP_ENTITIES),
        replayed_counts(study, names, job["seed"]),
        score_outlooks(job.folder, study, job.warn),
    )
    write_page(job.folder.catalogue_page, job.folder.root.name, study.summary, content)


if __name__ == "__main__":
    run(main)
