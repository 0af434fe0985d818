"""Draw the figures of adoption, gain, calibration and demand."""

from uptake.pipeline.job import Job, run
from uptake.reporting.figures import draw_figures


def main(job: Job) -> None:
    draw_figures(job.folder)


if __name__ == "__main__":
    run(main)
