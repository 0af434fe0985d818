"""Join the shares of the catalogue's forecast, find each entity's next items, and keep a record of what was issued."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.contacts import keep_running_rule
from uptake.forecasting.catalogue.forecast import CATALOGUE_FILES, keep_catalogue
from uptake.forecasting.mailings import allow_for_mailings
from uptake.methods.trees import skip_scikit_learn

if __name__ == "__main__":
    skip_scikit_learn()
    run(allow_for_mailings, keep_running_rule, keep_catalogue, CATALOGUE_FILES)
