"""Test whether the methods' weekly AUCs differ.

Reads: tables/auc.csv.
Writes: tables/wilcoxon.csv, .md and .tex, with the signed-ranks tests that the paper reports beside its Table 2.
The work is done by `tests_of` and `wilcoxon` in uptake/evaluation/statistics.py.
"""

from uptake.engine.job import run
from uptake.report.auc_tables import WILCOXON_TABLES

if __name__ == "__main__":
    run(WILCOXON_TABLES)
