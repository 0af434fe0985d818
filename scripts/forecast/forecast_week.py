"""Forecast the first week after the data end, and keep a record of what was issued."""

from uptake.engine.job import run
from uptake.forecasting.item.forecast import FORECAST_FILES, keep_forecast
from uptake.forecasting.mailings import allow_for_mailings

if __name__ == "__main__":
    run(allow_for_mailings, keep_forecast, FORECAST_FILES)
