"""Turn a public data set's original file into raw logs."""

from uptake.datasets.converters import convert
from uptake.engine.job import run
from uptake.engine.results import StoredResults


def convert_original(results: StoredResults) -> None:
    convert(results.input("raw/original").parent, results.setting("dataset"))


if __name__ == "__main__":
    run(convert_original)
