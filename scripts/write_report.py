"""Write a study's report."""

from uptake.engine.job import run
from uptake.report.report import REPORT

if __name__ == "__main__":
    run(REPORT)
