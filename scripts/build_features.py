"""Store the hazard model's facts for a week."""

from uptake.network._features import write_features
from uptake.running._job import Job, run


def main(job: Job) -> None:
    write_features(job.folder, job.week)


if __name__ == "__main__":
    run(main)
