"""Read a study's raw tables into clean ones, and delete the results that they outdate."""

from pathlib import Path

from uptake.pipeline.job import Job, run
from uptake.ingest.ingest import ingest
from uptake.ingest.paths import input_files
from uptake.ingest.settings import IngestSettings
from uptake.store.changes import accept_clean_tables


def sources(job: Job) -> list[Path]:
    return input_files(IngestSettings.from_json(job["study"]))


def main(job: Job) -> None:
    folder = job.folder
    done = ingest(IngestSettings.from_json(job["study"]), folder.clean, folder.parsed, job.threads, job.told["parser"])
    for warning in done.summary.warnings:
        job.warn(warning)
    if kept := accept_clean_tables(folder):
        for note in [*done.notes, kept]:
            job.note(note)


if __name__ == "__main__":
    run(main, sources)
