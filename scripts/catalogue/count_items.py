"""Forecast the counts of all items for each week of a block, from the weeks before it."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.past_counts import PAST_COUNTS

if __name__ == "__main__":
    run(PAST_COUNTS)
