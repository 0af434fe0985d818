"""Read a study's raw tables into clean ones."""

from uptake.running._job import Job, run
from uptake.inputs._ingest import ingest
from uptake.inputs.settings import IngestSettings
from uptake.store.files import read_json, write_text
from uptake.store.ownership import discard_results


def main(job: Job) -> None:
    folder = job.folder
    summary = ingest(IngestSettings.from_json(job["study"]), folder.clean, folder.parsed, job.threads).summary.to_json()
    before = read_json(folder.account) if folder.account.exists() else summary
    if (
        sorted(before["inputs"].values()) != sorted(summary["inputs"].values())
        or before["settings"] != summary["settings"]
    ):
        discard_results(folder, 0)
    for warning in summary["warnings"]:
        job.warn(warning)
    write_text(job.outputs[0], job["stamp"])


if __name__ == "__main__":
    run(main)
