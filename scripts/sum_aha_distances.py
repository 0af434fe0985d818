"""Sum each week's distances of Appendix G over the adopters."""

from uptake.engine.job import run
from uptake.network.distances import AHA_DISTANCES

if __name__ == "__main__":
    run(AHA_DISTANCES)
