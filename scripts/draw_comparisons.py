"""Draw the paper's figures of AUC by week."""

import pandas as pd

from uptake.pipeline.job import Job, run
from uptake.evaluation.tables import aucs_of
from uptake.report.auc_tables import title_of
from uptake.report.figures import draw_comparisons


def main(job: Job) -> None:
    draw_comparisons(job.folder, aucs_of(pd.read_csv(job.folder.table("auc.csv"))), title_of(job.folder))


if __name__ == "__main__":
    run(main)
