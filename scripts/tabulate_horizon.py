"""Write the backtests of every step of the horizon."""

from uptake.pipeline.job import Job, run
from uptake.files.plain import write_csv
from uptake.forecasting.item.backtest import horizon_tables
from uptake.network.weeks import evaluation_weeks
from uptake.stages.dating import with_dates
from uptake.store.horizon import HorizonResults


def main(job: Job) -> None:
    results = HorizonResults(job.folder, job.reads)
    study = results.study
    forecasts = filter(None, map(results.past_forecast, evaluation_weeks(study.periods, job["backtest"])))
    tables = horizon_tables(forecasts, study.counts.adopters[: study.summary.last_week], job["label"])
    tables["horizon"] = with_dates(tables["horizon"], study.summary)
    for name, table in tables.items():
        write_csv(job.folder.table(f"{name}.csv"), list(table), table.itertuples(index=False))


if __name__ == "__main__":
    run(main)
