"""Write the AUC table, its summary and the Wilcoxon tests."""

from uptake.pipeline.job import Job, run
from uptake.evaluation.tables import auc_table
from uptake.network.weeks import evaluation_weeks
from uptake.report.auc_tables import title_of, write_auc_tables
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    scores = [results.scores(week) for week in evaluation_weeks(results.study.periods, job["backtest"])]
    write_auc_tables(job.folder, auc_table(scores, job["labels"]), title_of(job.folder))


if __name__ == "__main__":
    run(main)
