"""Write the index of the reports."""

from pathlib import Path

from uptake.pipeline.job import Job, run
from uptake.files.plain import read_json
from uptake.report.report import write_index
from uptake.store.folder import Folder


def sources(job: Job) -> list[Path]:
    return [file for name in job["studies"] for file in Folder(job.folder.root / name).indexed_files()]


def main(job: Job) -> None:
    summaries = {name: Folder(job.folder.root / name).summary for name in job["studies"]}
    # A study without an item has no AUC table, and the index does not wait for its data.
    write_index(
        job.folder.root, [name for name, file in summaries.items() if file.exists() and read_json(file)["item"]]
    )


if __name__ == "__main__":
    run(main, sources)
