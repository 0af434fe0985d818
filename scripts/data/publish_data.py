"""Copy the clean tables to data/. With a link, a user's edit there would change the cache too."""

import shutil

from uptake.engine.job import run
from uptake.engine.results import StoredResults
from uptake.files.plain import atomic
from uptake.study.summary import CLEAN_FILES


def publish_data(results: StoredResults) -> None:
    for name in (*CLEAN_FILES, "rejected.csv"):
        with atomic(results.output(f"data/{name}")) as partial:
            shutil.copyfile(results.input(f"cache/clean/{name}"), partial)


if __name__ == "__main__":
    run(publish_data)
