"""Write what each group of data adds to the AUC, and the model's main effects."""

from uptake.pipeline.job import Job, run
from uptake.explain.drivers import COLUMNS, driver_rows
from uptake.explain.effects import Effect
from uptake.files.plain import write_csv
from uptake.methods.registry import Choice
from uptake.network.weeks import evaluation_weeks
from uptake.stages.ablating import effects_of, groups_in
from uptake.store.drivers import StoredRefits


def main(job: Job) -> None:
    results, choice = StoredRefits(job.folder, job.reads), Choice.from_json(job["method"])
    now, (drivers, effects) = results.study.summary.last_week, job.folder.driver_tables()
    weekly = list(map(results.refitted_aucs, evaluation_weeks(now, job["weeks"])))
    write_csv(drivers, COLUMNS, driver_rows(weekly, groups_in(results.study, now), choice.label))
    write_csv(effects, Effect._fields, effects_of(results, now, choice))


if __name__ == "__main__":
    run(main)
