"""Store the hazard model's facts for a week."""

from uptake.running._job import Job, run
from uptake.network._features import write_features


def main(job: Job) -> None:
    write_features(job.folder, job.week)


if __name__ == "__main__":
    run(main)
