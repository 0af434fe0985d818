"""Store each week's AUC of the forecast's model, refitted without each group of data."""

from uptake.engine.job import run
from uptake.explain.drivers import REFITTED_AUCS

if __name__ == "__main__":
    run(REFITTED_AUCS)
