"""Record how the pooled model's log-odds fared in the latest weeks, for a sample of items."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.calibrating import CALIBRATION_RECORDS
from uptake.forecasting.mailings import allow_for_mailings
from uptake.methods.trees import skip_scikit_learn

if __name__ == "__main__":
    skip_scikit_learn()
    run(allow_for_mailings, CALIBRATION_RECORDS)
