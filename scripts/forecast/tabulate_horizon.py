"""Write the backtests of every step of the horizon."""

from uptake.engine.job import run
from uptake.forecasting.item.backtest import HORIZON_TABLES

if __name__ == "__main__":
    run(HORIZON_TABLES)
