"""Fit that model on all but the last weeks, and have it name each next adopter of those."""

from uptake.engine.job import run
from uptake.forecasting.live.backtest import LIVE_BACKTEST
from uptake.methods.trees import skip_scikit_learn

if __name__ == "__main__":
    skip_scikit_learn()
    run(LIVE_BACKTEST)
