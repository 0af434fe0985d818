"""Store a sample of each week's entities and items, with their features and outcomes."""

from uptake.engine.job import reuse_freed_memory, run
from uptake.features.pair_samples import PAIR_SAMPLE

if __name__ == "__main__":
    reuse_freed_memory()
    run(PAIR_SAMPLE)
