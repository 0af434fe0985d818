"""Move the ties, the activity and their recencies forward through a block of weeks.

Reads: data/, and the snapshot of the week before the block.
Writes: cache/snapshots/<t>.arrow for each week t, and cache/recencies/<t>.arrow for every eighth.
In the paper: the network at time t, with the ties' strengths x of equation (2) and the attributes c of (6).
The work is done by `Snapshot.advanced` in uptake/network/snapshot.py.
"""

from uptake.engine.job import run
from uptake.network.state import RECENCIES, TOTALS

if __name__ == "__main__":
    run(TOTALS, RECENCIES)
