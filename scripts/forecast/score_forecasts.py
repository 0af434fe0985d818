"""Score the forecasts that were issued for weeks that have now passed."""

from uptake.engine.job import run
from uptake.forecasting.track_record import TRACK_RECORD

if __name__ == "__main__":
    run(TRACK_RECORD)
