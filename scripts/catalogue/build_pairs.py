"""Store a sample of each week's entities and items, with their features and outcomes."""

from uptake.engine.job import run
from uptake.features.pair_samples import PAIR_SAMPLE

if __name__ == "__main__":
    run(PAIR_SAMPLE)
