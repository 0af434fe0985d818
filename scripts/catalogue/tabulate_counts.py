"""Join the weeks of the counts' backtest, and sum up each."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.past_counts import COUNT_TABLES

if __name__ == "__main__":
    run(COUNT_TABLES)
