"""Open a table that is no part of a study's clean tables, such as a user's scores or further rows for a model."""

import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from uptake._errors import UptakeError
from uptake.ingest.ingest import load_table
from uptake.ingest.loading import Loader
from uptake.ingest.sql import Connection, connect
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.times import define_times
from uptake.ingest.tables.values import define_values
from uptake.study.settings import TableSettings
from uptake.study.summary import Summary

_MEMORY_MB = 4000
_ONE_AT_A_TIME = threading.Lock()


@cache
def _database() -> Connection:
    """One for all calls, since it takes longer to start than a few rows take to read."""
    db = connect(None, threads=1, memory_mb=_MEMORY_MB)
    define_values(db)
    define_times(db)
    return db


@contextmanager
def side_table(name: str, keys: Mapping[str, Any]) -> Iterator[Table]:
    """`keys` are its `TableSettings`, beside any digest of its `content`. No findings are looked for."""
    spec = TableSettings(**{key: value for key, value in keys.items() if key != "content"})
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(prefix="uptake-") as folder:
        yield Table(
            name, load_table(Loader(_database(), Path(folder), Path(folder), threads=1), name, spec), spec, spec
        )


def spelled_as_adoptions(keys: Mapping[str, Any], summary: Summary) -> dict[str, Any]:
    """A table's keys, with its ids read as those of the adoptions are unless it says otherwise."""
    of_adoptions = summary.settings["tables"]["adoptions"]
    return {**keys, **{key: keys[key] or of_adoptions[key] for key in ("id_case", "id_prefix")}}


@contextmanager
def without_folder(folder: Path | str) -> Iterator[None]:
    """In an error, a data frame that is stored in this folder goes by its name alone."""
    try:
        yield
    except UptakeError as error:
        error.args = (str(error).replace(f"{folder}/", ""),)
        raise
