"""Store each week's calibrated probabilities, and their measures."""

from uptake.engine.job import run
from uptake.evaluation.calibrated import CALIBRATED, CALIBRATED_MEASURES

if __name__ == "__main__":
    run(CALIBRATED, CALIBRATED_MEASURES)
