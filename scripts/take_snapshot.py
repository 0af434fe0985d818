"""Move the ties, the activity and their recencies forward through a block of weeks."""

from uptake.engine.job import run
from uptake.network.state import RECENCIES, TOTALS

if __name__ == "__main__":
    run(TOTALS, RECENCIES)
