"""Write a simulated catalogue's raw logs."""

from uptake.pipeline.job import Job, run
from uptake.simulation.catalogue import simulate_catalogue


def main(job: Job) -> None:
    simulate_catalogue(job.folder.raw(), job["simulate"], job["seed"])


if __name__ == "__main__":
    run(main)
