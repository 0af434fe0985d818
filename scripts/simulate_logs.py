"""Write a simulated study's raw logs and true probabilities."""

from uptake.pipeline.job import Job, run
from uptake.simulation.logs import simulate


def main(job: Job) -> None:
    simulate(job.folder.raw(), job["simulate"], job["seed"], job.threads)


if __name__ == "__main__":
    run(main)
