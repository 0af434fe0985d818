"""Test whether the methods' weekly AUCs differ."""

from uptake.engine.job import run
from uptake.report.auc_tables import WILCOXON_TABLES

if __name__ == "__main__":
    run(WILCOXON_TABLES)
