"""Predict each week of a block for the catalogue's items, and compare with what happened."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.backtest import BACKTEST_ROWS
from uptake.methods.trees import skip_scikit_learn

if __name__ == "__main__":
    skip_scikit_learn()
    run(BACKTEST_ROWS)
