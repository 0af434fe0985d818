"""Forecast the first week after the data end, and keep a record of what was issued."""

from uptake.engine.job import run
from uptake.forecasting.item.forecast import FORECAST_FILES, keep_forecast

if __name__ == "__main__":
    run(keep_forecast, FORECAST_FILES)
