"""Fetch a public data set's original file and check its SHA-256."""

from uptake.engine.job import run
from uptake.engine.results import StoredResults
from uptake.ingest.public.originals import download


def download_original(results: StoredResults) -> None:
    download(results.output("raw/original").parent, results.setting("dataset"), results.setting("original"))


if __name__ == "__main__":
    run(download_original)
