"""Store the default method's scores of past weeks."""

from uptake.engine.job import run
from uptake.methods.predicting import DEFAULT_PREDICTION

if __name__ == "__main__":
    run(DEFAULT_PREDICTION)
