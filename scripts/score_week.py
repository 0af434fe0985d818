"""Join the methods' scores of a week, and write its AUCs."""

from uptake.engine.job import run
from uptake.evaluation.scores import WEEK_AUCS, WEEK_SCORES

if __name__ == "__main__":
    run(WEEK_SCORES, WEEK_AUCS)
