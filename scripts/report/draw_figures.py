"""Draw the figures of adoption, gain, calibration and demand, and that of the paper's training set."""

from uptake.engine.job import run
from uptake.report.clock import CLOCK_FIGURE
from uptake.report.figures import MEASURE_FIGURES

if __name__ == "__main__":
    run(MEASURE_FIGURES, CLOCK_FIGURE)
