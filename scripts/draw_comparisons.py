"""Draw the paper's figures of AUC by week."""

from uptake.engine.job import run
from uptake.report.figures import COMPARISON_FIGURES

if __name__ == "__main__":
    run(COMPARISON_FIGURES)
