"""Forecast the first week after the data end."""

from uptake.running._job import Job, run
from uptake.forecasting._forecast import write_forecast


def main(job: Job) -> None:
    write_forecast(job.folder, job["forecast"])


if __name__ == "__main__":
    run(main)
