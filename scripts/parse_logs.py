"""Parse one share of a study's files into the cache, from which ingest then takes them."""

from pathlib import Path

from uptake.pipeline.job import Job, run
from uptake.ingest.ingest import parse_share
from uptake.ingest.paths import input_files
from uptake.ingest.settings import IngestSettings


def sources(job: Job) -> list[Path]:
    return input_files(IngestSettings.from_json(job["study"]))


def main(job: Job) -> None:
    study = IngestSettings.from_json(job["study"])
    parse_share(study, job.folder.parsed, job.week, job["shares"], job.threads, job.told["parser"])


if __name__ == "__main__":
    run(main, sources)
