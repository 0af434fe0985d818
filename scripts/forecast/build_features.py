"""Store a sample of each week's features and outcomes."""

from uptake.engine.job import run
from uptake.features.samples import SAMPLE

if __name__ == "__main__":
    run(SAMPLE)
