"""Write a simulated study's raw logs and true probabilities."""

from uptake.running._job import Job, run
from uptake.simulation._logs import simulate


def main(job: Job) -> None:
    simulate(job.folder, job["simulate"], job["seed"], job.threads)


if __name__ == "__main__":
    run(main)
