"""Sum each week's distances of Appendix G over the adopters.

Reads: data/, cache/snapshots/<t>.arrow and cache/distances/<t>.arrow.
Writes: cache/aha-distances/<t>.arrow, which LEMNBA uses in place of the sums of equation (46).
The work is done by `aha_sums` in uptake/network/similarity.py.
"""

from uptake.engine.job import run
from uptake.network.distances import AHA_DISTANCES

if __name__ == "__main__":
    run(AHA_DISTANCES)
