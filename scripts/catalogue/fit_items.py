"""Forecast next week's counts of all items, and fit the model that all items share."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.next_counts import NEXT_COUNTS
from uptake.forecasting.catalogue.scoring import LATEST_MODEL
from uptake.forecasting.mailings import allow_for_mailings
from uptake.methods.trees import skip_scikit_learn

if __name__ == "__main__":
    skip_scikit_learn()
    run(allow_for_mailings, NEXT_COUNTS, LATEST_MODEL)
