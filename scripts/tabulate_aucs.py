"""Write the AUC table, its summary and the Wilcoxon tests."""

from uptake.running._job import Job, run
from uptake.reporting._auc_tables import auc_table, title_of, write_auc_tables


def main(job: Job) -> None:
    write_auc_tables(job.folder, auc_table(job.folder, job["labels"]), title_of(job.folder))


if __name__ == "__main__":
    run(main)
