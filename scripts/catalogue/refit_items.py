"""Fit the model that all items share as of past weeks, for the backtest and the calibration."""

from uptake.engine.job import run
from uptake.methods.pooled_fits import refit_if_due
from uptake.methods.trees import skip_scikit_learn

if __name__ == "__main__":
    skip_scikit_learn()
    run(refit_if_due)
