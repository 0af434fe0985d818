"""Join the methods' scores of a week, and write its AUCs.

Reads: cache/scores/<W>.json, and cache/scores/<W>.<id>.json of each method.
Writes: weeks/<W>/auc.csv, which is one row of the paper's Table 2, and weeks/<W>/scores.json with the other measures.
The work is done by `_week_scores` in uptake/evaluation/scores.py.
"""

from uptake.engine.job import run
from uptake.evaluation.scores import WEEK_AUCS, WEEK_SCORES

if __name__ == "__main__":
    run(WEEK_SCORES, WEEK_AUCS)
