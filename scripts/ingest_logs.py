"""Read a study's raw tables into clean ones, and delete the results that they outdate.

Reads: the study's tables, or those in raw/ if it is simulated or downloaded.
Writes: cache/clean/, with numbered entities and items and the logs summed by week, which a later rule copies to data/.
The paper starts from such tables, so this has no equation.
The work is done by `ingest` in uptake/ingest/ingest.py.
"""

from uptake._errors import UptakeError, prefixed
from uptake.engine.job import run, threads
from uptake.engine.results import StoredResults
from uptake.ingest.finding import OpenFindings
from uptake.ingest.ingest import ingest
from uptake.network.changes import accept_clean_tables
from uptake.study.settings import IngestSettings


def ingest_logs(results: StoredResults) -> None:
    study, clean = (
        IngestSettings.from_json(results.setting("ingest")),
        results.output("cache/clean/summary.json").parent,
    )
    try:
        done = ingest(study, clean, results.root / "cache/loaded", threads(), results.setting("parser"), results.root)
    except OpenFindings as error:  # their lines go under this study, which may be one of several
        raise UptakeError(prefixed(f"{results.root.name}: ", error)) from None
    for finding in done.findings:
        (results.warn if finding.is_read_first else results.note)(finding.sentence)
    if kept := accept_clean_tables(results.root):
        results.note(done.parsed)
        results.note(kept)


if __name__ == "__main__":
    run(ingest_logs)
