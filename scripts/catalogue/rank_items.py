"""Find next week's likeliest adopters for one share of the catalogue's items."""

from uptake.engine.job import run
from uptake.forecasting.catalogue.forecast import SHARE
from uptake.methods.trees import skip_scikit_learn

if __name__ == "__main__":
    skip_scikit_learn()
    run(SHARE)
