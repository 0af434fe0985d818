"""Write the AUC table, its summary and the Wilcoxon tests."""

from uptake.reporting._auc_tables import tabulate_aucs
from uptake.running._job import Job, run


def main(job: Job) -> None:
    tabulate_aucs(job.folder, job["labels"])


if __name__ == "__main__":
    run(main)
