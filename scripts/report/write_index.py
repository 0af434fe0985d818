"""Write the index of the reports."""

from uptake.engine.job import run
from uptake.report.report import INDEX

if __name__ == "__main__":
    run(INDEX)
