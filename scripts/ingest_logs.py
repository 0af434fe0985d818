"""Read a study's raw tables into clean ones, and delete the results that they outdate."""

from uptake.engine.job import run, threads
from uptake.engine.results import StoredResults
from uptake.ingest.ingest import ingest
from uptake.ingest.settings import IngestSettings
from uptake.network.changes import accept_clean_tables


def ingest_logs(results: StoredResults) -> None:
    study, clean = (
        IngestSettings.from_json(results.setting("ingest")),
        results.output("cache/clean/summary.json").parent,
    )
    done = ingest(
        study, clean, results.root / "cache/parsed", threads(), results.setting("parser"), results.root / "data"
    )
    for warning in [*done.vanished, *done.summary.warnings]:
        results.warn(warning)
    if kept := accept_clean_tables(results.root):
        for note in [*done.notes, kept]:
            results.note(note)


if __name__ == "__main__":
    run(ingest_logs)
