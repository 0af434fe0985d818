"""Draw a study's figures."""

from uptake.running._job import Job, run
from uptake.reporting._figures import draw_figures


def main(job: Job) -> None:
    draw_figures(job.folder)


if __name__ == "__main__":
    run(main)
