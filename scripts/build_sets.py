"""Build a week's training and test sets, and count its outcomes."""

from uptake.engine.job import run
from uptake.evaluation.scores import OUTCOMES
from uptake.network.training import SET_TABLES

if __name__ == "__main__":
    run(SET_TABLES, OUTCOMES)
