"""Store each week's AUC of the forecast's model, refitted without the network, activity, other items or attributes."""

from uptake.pipeline.job import Job, run
from uptake.methods.registry import Choice
from uptake.stages.ablating import weekly_aucs
from uptake.store.drivers import StoredRefits


def main(job: Job) -> None:
    results, choice = StoredRefits(job.folder, job.reads), Choice.from_json(job["method"])
    for week in job.stale_weeks():
        results.save_refitted_aucs(week, weekly_aucs(results, week, choice))


if __name__ == "__main__":
    run(main)
