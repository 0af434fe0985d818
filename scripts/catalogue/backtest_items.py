"""Predict each week of a block for the catalogue's items, and compare with what happened."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.backtest import BACKTEST_ROWS

if __name__ == "__main__":
    run(BACKTEST_ROWS)
