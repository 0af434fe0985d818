"""Read a study's raw tables into clean ones."""

from uptake.running._job import Job, run
from uptake.inputs._ingest import ingest_into
from uptake.inputs.settings import IngestSettings
from uptake.running._manifest import mark_format


def main(job: Job) -> None:
    mark_format(job.folder.root.parent)
    for warning in ingest_into(job.folder, IngestSettings.from_json(job["study"]), job.threads, job["stamp"])[
        "warnings"
    ]:
        job.warn(warning)


if __name__ == "__main__":
    run(main)
