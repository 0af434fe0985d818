"""Write the index of the reports."""

from pathlib import Path

from uptake.pipeline.job import Job, run
from uptake.reporting.pages import write_index
from uptake.store.folder import Folder


def sources(job: Job) -> list[Path]:
    return [file for name in job["studies"] for file in Folder(job.folder.root / name).indexed_files()]


def main(job: Job) -> None:
    write_index(job.folder.root, job["studies"])


if __name__ == "__main__":
    run(main, sources)
