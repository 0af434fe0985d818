"""From the arguments of a public function to a study whose results are kept in memory."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from uptake._errors import UptakeError, listed, shown, warn
from uptake.config.loading import validated
from uptake.config.schema import Config
from uptake.config.settings import TABLES, exclusion_settings, ingest_settings, score_tables, settings_of
from uptake.config.tables import Exclude
from uptake.engine.results import Results
from uptake.forecasting.exclusions import excluded
from uptake.ingest.exclusions import Entities, Exclusions, match_ids, read_exclusions
from uptake.ingest.finding import OpenFindings
from uptake.ingest.frames import as_ids, is_table, store_frame, store_frames
from uptake.ingest.ingest import ingest
from uptake.ingest.scores import read_scores
from uptake.ingest.seeds import read_seeds
from uptake.ingest.side_tables import without_folder
from uptake.methods.outside import GIVEN_SCORES
from uptake.network.study import STUDY, CleanTables
from uptake.planning.ties import unscored_without_ties

STUDY_NAME = "data frames"  # of the study
_MOST_USUAL_CORES = 4  # each holds a state of its own, and more threads would mostly wait for Python's lock
_LINES_IN_PYTHON = (
    'In Python, give a line under a table as `columns={"adoptions": {"key": value}}`, and any other as `key=value`.'
)


def _stored_scores(frames: object, keys: Mapping[str, Any], root: Path) -> dict[str, Any]:
    if not isinstance(frames, Mapping):
        raise UptakeError("`scores` should map each model's name to its table, as in `{'Mine': frame}`.")
    tables = {}
    for number, (label, frame) in enumerate(frames.items(), 1):
        file = "scores" if len(frames) == 1 else f"scores {number}"
        store_frame(frame, root / file, "scores")
        tables[label] = {"path": file} | dict(keys)
    return tables


def _clean_tables(
    root: Path, frames: Sequence[object], study: dict[str, Any], config: dict[str, Any], cores: int
) -> tuple[Config, CleanTables]:
    columns, folder = dict(study.pop("columns", None) or {}), root / STUDY_NAME
    every = [*frames, study.pop("item_profiles", None), study.pop("plans", None)]
    files = store_frames(dict(zip(TABLES, every, strict=True)), root, bool(study.get("directed")))
    for name, file in files.items():
        study[name] = {"path": file} | dict(columns.pop(name, {}))
    if study.pop("contacted", None) is not None:
        warn("`contacted` bears only on a track record, and the Python functions keep none; use the command for that.")
    study["scores"] = _stored_scores(study.get("scores") or {}, columns.pop("scores", {}), root)
    if columns:
        raise UptakeError(f"`columns` names {listed(columns)}, which is not among the tables given.")
    checked = validated(config | {"studies": [{"name": STUDY_NAME} | study]})
    ingest(ingest_settings(checked.studies[0], folder, [root]), folder / "clean", folder / "loaded", cores)
    tables = CleanTables(folder / "clean")
    tables.item_numbers(checked.studies[0].items or [])
    return checked, tables


def _cores(given: object) -> int:
    if given is None:
        return min(os.cpu_count() or 1, _MOST_USUAL_CORES)
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < 1:
        raise UptakeError(f"`cores` should be a whole number from 1 on, not {shown(given)}.")
    return int(given)


@contextmanager
def ingested(
    frames: Sequence[object], study: Mapping[str, Any], needs_item: bool = True, cores: int | None = 1, **config: Any
) -> Iterator[Results]:
    """Results in memory. The clean tables are all that is written, to a temporary folder."""
    given = {key: value for key, value in config.items() if value is not None}
    cores = _cores(cores)
    # The libraries get one thread each, as in the workflow: the order of a threaded sum would change the last digits.
    with tempfile.TemporaryDirectory(prefix="uptake-") as root, threadpool_limits(1):
        try:
            with without_folder(root):
                checked, tables = _clean_tables(Path(root), frames, dict(study), given, cores)
        except OpenFindings as error:
            raise UptakeError(f"{error}\n{_LINES_IN_PYTHON}") from None
        if needs_item and tables.summary.item is None:
            items = tables.item_names
            raise UptakeError(f"adoptions: there are {len(items):,} items; set `item` to one of {listed(items)}.")
        of_methods = unscored_without_ties(checked) if "methods" in config and not tables.has_ties else []
        for sentence in (*tables.summary.warnings, *of_methods):
            warn(sentence.replace(f"{root}/", ""))
        results = Results(settings_of(checked, checked.studies[0]), cores)
        results.put(STUDY, tables)
        for method, keys in score_tables(checked.studies[0], [Path(root)]).items():
            with without_folder(root):
                results.put(GIVEN_SCORES, read_scores(keys, tables.summary), method)
        yield results


def _ids_or_file(given: object, key: str, folder: Path) -> list[str] | dict[str, Any]:
    """The ids of a collection, or the settings of a file. A data frame is stored in the folder."""
    if is_table(given):
        store_frame(given, folder / f"`{key}`", key)
        given = folder / f"`{key}`"
    if isinstance(given, str | os.PathLike):
        return exclusion_settings(Exclude(path=os.fspath(given)), [Path()], key) or {}
    if not isinstance(given, Iterable):
        raise UptakeError(f"`{key}` should be a list of ids, a data frame or a path, not {type(given).__name__}.")
    return as_ids(given)


def own_seeds_in(tables: CleanTables, seeds: object) -> list[int]:
    with without_folder(tables.folder):
        return read_seeds(_ids_or_file(seeds, "seeds", tables.folder), tables)


def exclusions_in(tables: CleanTables, exclude: object) -> Exclusions:
    """`exclude` is None, a path, a data frame or a collection of ids."""
    if exclude is None:
        return Exclusions([], [], [], [])
    with without_folder(tables.folder):
        given, entities = _ids_or_file(exclude, "exclude", tables.folder), Entities(tables)
        found = read_exclusions(given, entities) if isinstance(given, dict) else match_ids(given, entities, "`exclude`")
    for sentence in (*found.warnings, *found.notes):
        warn(sentence.replace(f"{tables.folder}/", ""))
    return found


def excluded_by(tables: CleanTables, exclude: object) -> np.ndarray:
    """(entities,): whether each has opted out."""
    return excluded(tables, exclusions_in(tables, exclude).entities)
