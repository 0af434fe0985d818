"""Recompute the paper's results from its own tables."""

from uptake.engine.job import run
from uptake.report.published import PUBLISHED

if __name__ == "__main__":
    run(PUBLISHED)
