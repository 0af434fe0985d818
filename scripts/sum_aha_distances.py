"""Store a week's sums of Appendix G's distance."""

from uptake.running._job import Job, run
from uptake.network._aha import write_aha_distances
from uptake.network._similarity import aha_warning
from uptake.store.files import read_json


def main(job: Job) -> None:
    if job.week == 1 and (warning := aha_warning(read_json(job.folder.account)["entities"])):
        job.warn(warning)
    write_aha_distances(job.folder, job.week)


if __name__ == "__main__":
    run(main)
