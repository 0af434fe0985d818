"""Forecast the count of the item under study for each week of a block, from the weeks before it."""

from uptake.counting.item import PAST_COUNT
from uptake.engine.job import run
from uptake.methods.trees import skip_scikit_learn

if __name__ == "__main__":
    skip_scikit_learn()
    run(PAST_COUNT)
