"""Fetch a public data set's originals and check their SHA-256."""

from uptake.datasets.originals import download
from uptake.engine.job import run
from uptake.engine.results import StoredResults


def download_original(results: StoredResults) -> None:
    raw = results.output("raw/original").parent
    kept = results.root / "cache/originals"  # no output, since Snakemake deletes those of a job that fails
    download(raw, results.setting("dataset"), results.setting("original"), kept)


if __name__ == "__main__":
    run(download_original)
