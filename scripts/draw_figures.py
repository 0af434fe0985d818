"""Draw the figures of adoption, gain, calibration and demand, and that of the paper's training set."""

from uptake.pipeline.job import Job, run
from uptake.report.auc_tables import title_of
from uptake.report.clock import clock_of, draw_clock
from uptake.report.figures import draw_figures
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    draw_figures(job.folder)
    results = StoredResults(job.folder, job.reads)
    study = results.study
    weekly = map(results.sums, range(min(study.periods, study.summary.last_week + 1)))
    draw_clock(job.folder, clock_of(list(weekly), study.adopted) if study.has_ties else None, title_of(job.folder))


if __name__ == "__main__":
    run(main)
