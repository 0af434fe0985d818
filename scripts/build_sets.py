"""Build a week's training and test sets, and count its outcomes.

Reads: data/, and cache/distances/<t>.arrow of every week t before the week W that is predicted.
Writes: weeks/<W>/training.parquet, weeks/<W>/test.parquet and cache/scores/<W>.json.
In the paper: equations (2), (5) and (7) scale the sums into the powers of (8) to (10), and Figure 1 picks the records.
The work is done by `build_sets` in uptake/network/training.py.
"""

from uptake.engine.job import run
from uptake.evaluation.scores import OUTCOMES
from uptake.network.training import SET_TABLES

if __name__ == "__main__":
    run(SET_TABLES, OUTCOMES)
