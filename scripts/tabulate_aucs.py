"""Write the table of AUCs by week, and their means."""

from uptake.engine.job import run
from uptake.evaluation.statistics import AUC_TABLE
from uptake.report.auc_tables import AUC_TABLES

if __name__ == "__main__":
    run(AUC_TABLE, AUC_TABLES)
