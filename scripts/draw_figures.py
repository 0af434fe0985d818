"""Draw a study's figures."""

from uptake.reporting._figures import draw_figures
from uptake.running._job import Job, run


def main(job: Job) -> None:
    draw_figures(job.folder)


if __name__ == "__main__":
    run(main)
