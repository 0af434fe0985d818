"""From data frames to a study's clean tables."""

import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from uptake._config import TABLES, ingest_settings, validated
from uptake._errors import UptakeError, listed
from uptake._schema import Config
from uptake.inputs.frames import store_frames
from uptake.inputs.ingest import ingest
from uptake.store.clean import CleanTables
from uptake.store.folder import Folder


def _clean_tables(
    folder: Folder, frames: Sequence[object], study: dict[str, Any], config: dict[str, Any]
) -> tuple[Config, CleanTables]:
    columns, root = dict(study.pop("columns", None) or {}), folder.root.parent
    files = store_frames(dict(zip(TABLES, frames, strict=True)), root, bool(study.get("directed")))
    for name, file in files.items():
        study[name] = {"path": file} | dict(columns.pop(name, {}))
    if columns:
        raise UptakeError(f"`columns` names {listed(columns)}, which is not among the tables given.")
    checked = validated(config | {"studies": [{"name": folder.root.name} | study]})
    ingest(ingest_settings(checked.studies[0], folder, [root]), folder.clean, folder.parsed)
    return checked, CleanTables(folder.clean)


@contextmanager
def ingested(frames: Sequence[object], study: Mapping[str, Any], **config: Any) -> Iterator[tuple[Config, CleanTables]]:
    """The clean tables are all that is written, to a temporary folder."""
    given = {key: value for key, value in config.items() if value is not None}
    # One thread, as in the workflow: the order of a threaded sum would change the last digits.
    with tempfile.TemporaryDirectory(prefix="uptake-") as root, threadpool_limits(1):
        try:
            checked, tables = _clean_tables(Folder(Path(root, "data frames")), frames, dict(study), given)
        except UptakeError as error:
            raise UptakeError(str(error).replace(f"{root}/", "")) from None
        for warning in tables.summary.warnings:
            warnings.warn(warning.replace(f"{root}/", ""), stacklevel=4)
        yield checked, tables
