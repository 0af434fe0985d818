"""Store what would have been forecast for each past week and the weeks after it."""

from uptake.engine.job import run
from uptake.forecasting.item.backtest import PAST_FORECAST

if __name__ == "__main__":
    run(PAST_FORECAST)
