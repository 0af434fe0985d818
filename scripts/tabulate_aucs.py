"""Write the table of AUCs by week, and their means.

Reads: weeks/<W>/scores.json of every backtested week.
Writes: in tables/, the paper's Table 2 or D1 as auc.csv, its Tables F1 and G1, summary.csv and intervals.csv.
The work is done by `auc_tables` in uptake/report/auc_tables.py.
"""

from uptake.engine.job import run
from uptake.evaluation.statistics import AUC_TABLE
from uptake.report.auc_tables import AUC_TABLES

if __name__ == "__main__":
    run(AUC_TABLE, AUC_TABLES)
