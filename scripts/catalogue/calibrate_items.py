"""Record how the pooled model's log-odds fared in the latest weeks, for a sample of items."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.backtest import CALIBRATION_RECORDS

if __name__ == "__main__":
    run(CALIBRATION_RECORDS)
