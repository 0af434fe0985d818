"""From data frames to a study's clean tables."""

import os
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from uptake._errors import UptakeError, listed
from uptake.config.loading import validated
from uptake.config.schema import Config
from uptake.config.settings import TABLES, exclusion_settings, ingest_settings
from uptake.ingest.frames import as_ids, is_table, store_frame, store_frames
from uptake.ingest.ingest import ingest
from uptake.ingest.schema import Exclude
from uptake.store.clean import CleanTables
from uptake.store.exclusions import excluded
from uptake.store.folder import Folder


def _clean_tables(
    folder: Folder, frames: Sequence[object], study: dict[str, Any], config: dict[str, Any]
) -> tuple[Config, CleanTables]:
    columns, root = dict(study.pop("columns", None) or {}), folder.root.parent
    every = [*frames, study.pop("item_profiles", None)]
    files = store_frames(dict(zip(TABLES, every, strict=True)), root, bool(study.get("directed")))
    for name, file in files.items():
        study[name] = {"path": file} | dict(columns.pop(name, {}))
    if columns:
        raise UptakeError(f"`columns` names {listed(columns)}, which is not among the tables given.")
    checked = validated(config | {"studies": [{"name": folder.root.name} | study]})
    ingest(ingest_settings(checked.studies[0], folder, [root]), folder.clean, folder.parsed)
    tables = CleanTables(folder.clean)
    tables.item_numbers(checked.studies[0].items or [])
    return checked, tables


@contextmanager
def ingested(
    frames: Sequence[object], study: Mapping[str, Any], needs_item: bool = True, **config: Any
) -> Iterator[tuple[Config, CleanTables]]:
    """The clean tables are all that is written, to a temporary folder. `study` may hold the frame `item_profiles`."""
    given = {key: value for key, value in config.items() if value is not None}
    # One thread, as in the workflow: the order of a threaded sum would change the last digits.
    with tempfile.TemporaryDirectory(prefix="uptake-") as root, threadpool_limits(1):
        try:
            checked, tables = _clean_tables(Folder(Path(root, "data frames")), frames, dict(study), given)
        except UptakeError as error:
            raise UptakeError(str(error).replace(f"{root}/", "")) from None
        if needs_item and tables.summary.item is None:
            items = tables.item_names
            raise UptakeError(f"adoptions: there are {len(items):,} items; set `item` to one of {listed(items)}.")
        for warning in tables.summary.warnings:
            warnings.warn(warning.replace(f"{root}/", ""), stacklevel=4)
        yield checked, tables


def excluded_by(tables: CleanTables, exclude: object) -> np.ndarray:
    """(entities,): whether each is named in `exclude`, which is None, a path, a data frame or a collection of ids."""

    def warn(message: str) -> None:
        warnings.warn(message.replace(str(stored), "`exclude`"), stacklevel=5)

    stored = tables.folder / "exclude"
    if is_table(exclude):
        store_frame(exclude, stored, "exclude")
        exclude = stored
    if isinstance(exclude, str | os.PathLike):
        return excluded(tables, exclusion_settings(Exclude(path=os.fspath(exclude)), [Path()]), warn)
    if exclude is not None and not isinstance(exclude, Iterable):
        raise UptakeError(f"`exclude` should be a list of ids, a data frame or a path, not {type(exclude).__name__}.")
    return excluded(tables, None if exclude is None else as_ids(exclude), warn)
