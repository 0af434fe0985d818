"""Write the tables of the other measures, and those of how the item spread."""

from uptake.pipeline.job import Job, run
from uptake.evaluation.tables import measure_tables
from uptake.files.plain import write_csv
from uptake.network.weeks import evaluation_weeks
from uptake.report.typesetting import save_csv
from uptake.simulation.truth import best_possible_aucs
from uptake.stages.dating import weeks_table, with_dates
from uptake.stages.describing import diffusion_of
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    study, weeks = results.study, evaluation_weeks(results.study.periods, job["backtest"])
    scores, calibrated = list(map(results.scores, weeks)), list(map(results.calibrated_measures, weeks))
    tables = measure_tables(study.counts.up_to(study.periods), scores, calibrated, job["labels"])
    tables["demand"] = with_dates(tables["demand"], study.summary)
    tables["weeks"] = weeks_table(study.summary, range(1, study.periods + 1))
    if study.summary.simulated:
        best = best_possible_aucs(job.folder.raw("truth.parquet"), [week.week for week in scores if not week.reason])
        tables["adoption"]["best_possible_auc"] = tables["adoption"]["week"].map(best).astype(float)
    for name, table in tables.items():
        save_csv(job.folder.table(f"{name}.csv"), table)
    for name, columns in diffusion_of(study, results.snapshot(study.periods - 1), study.summary.last_week).items():
        write_csv(job.folder.table(f"{name}.csv"), list(columns), zip(*columns.values(), strict=True))


if __name__ == "__main__":
    run(main)
