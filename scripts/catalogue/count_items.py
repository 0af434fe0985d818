"""Forecast the counts of all items for each week of a block, from the weeks before it."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.past_counts import PAST_COUNTS
from uptake.methods.trees import skip_scikit_learn

if __name__ == "__main__":
    skip_scikit_learn()
    run(PAST_COUNTS)
