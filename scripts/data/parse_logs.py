"""Parse one share of a study's files into the cache, from which ingest then takes them."""

from uptake.engine.job import run, threads
from uptake.engine.results import StoredResults
from uptake.ingest.ingest import load_share
from uptake.study.settings import IngestSettings


def parse_logs(results: StoredResults, share: int) -> None:
    study, cache = IngestSettings.from_json(results.setting("ingest")), results.root / "cache/loaded"
    load_share(study, cache, share, results.setting("shares"), threads(), results.setting("parser"))


if __name__ == "__main__":
    run(parse_logs)
