"""Store what would have been forecast for each past week and the weeks after it."""

from uptake.pipeline.job import Job, run
from uptake.forecasting.item.forecast import Outlook
from uptake.methods.registry import Choice
from uptake.stages.projecting import Projector
from uptake.store.horizon import HorizonResults


def main(job: Job) -> None:
    results = HorizonResults(job.folder, job.reads)
    ranks, spreads = Choice.from_json(job["ranks"]), Choice.from_json(job["spreads"])
    projector = Projector(results, ranks, spreads, Outlook(**job["outlook"]))
    for week in job.stale_weeks():
        results.save_past_forecast(week, projector.backtest(week))


if __name__ == "__main__":
    run(main)
