"""Join the weeks of the catalogue's backtest."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.backtest import BACKTEST

if __name__ == "__main__":
    run(BACKTEST)
