"""Score the forecasts that were issued for weeks that have now passed."""

from uptake.pipeline.job import Job, run
from uptake.store.track_record import write_track_record


def main(job: Job) -> None:
    write_track_record(job.folder)


if __name__ == "__main__":
    run(main)
