"""Sum each week's pairwise distances over the adopters.

Reads: data/ and cache/snapshots/<t>.arrow.
Writes: cache/distances/<t>.arrow, with each non-adopter's sums of x, y and d, and the week's maxima of the three.
In the paper: the structural distance y of equations (3) and (4), the attribute distance d of (6) as (44) to (46) give
it, and connectedness of Appendix F. The sums are those of (8) to (10) before they are scaled.
The work is done by `sums_of` in uptake/network/distances.py.
"""

from uptake.engine.job import run
from uptake.network.distances import SUMS

if __name__ == "__main__":
    run(SUMS)
