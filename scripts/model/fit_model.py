"""Fit the model that says at any moment who adopts an item next, and what an entity adopts next."""

from uptake.engine.job import run
from uptake.forecasting.live.model import LIVE_MODEL
from uptake.methods.trees import skip_scikit_learn

if __name__ == "__main__":
    skip_scikit_learn()
    run(LIVE_MODEL)
