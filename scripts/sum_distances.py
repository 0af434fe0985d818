"""Sum each week's pairwise distances over the adopters."""

from uptake.engine.job import run
from uptake.network.distances import SUMS

if __name__ == "__main__":
    run(SUMS)
