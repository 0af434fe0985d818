"""A study's results, for the benchmarks that ask for them directly."""

import tempfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from uptake.config.loading import validated
from uptake.config.schema import Config
from uptake.config.settings import ingest_settings, settings_of
from uptake.engine.results import Results, StoredResults
from uptake.ingest.ingest import ingest
from uptake.network.study import STUDY, CleanTables


def in_memory(config: Config, folder: Path, parsed: Path | None = None) -> Results:
    """Ingest the config's one study into the folder. Its paths are whole, or it was simulated into that folder."""
    (study,) = config.studies
    ingest(ingest_settings(study, folder, [folder]), folder / "data", parsed or folder / "cache/loaded")
    results = Results(settings_of(config, study) | {"exclusions": None})
    results.put(STUDY, CleanTables(folder / "data"))
    return results


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """A process has its own, so that two can work on one study. It is removed when the process ends."""
    return tempfile.TemporaryDirectory(prefix="uptake-benchmark-")


def results_of(study: Mapping[str, Any], **config: Any) -> Results:
    """Of a study with whole paths, and any other keys of a config. Its files are parsed once in a process."""
    checked, scratch = validated(config | {"studies": [study]}), Path(_scratch().name)
    return in_memory(checked, Path(tempfile.mkdtemp(dir=scratch)), scratch / study["name"])


def clean_tables(study: Mapping[str, Any]) -> CleanTables:
    return results_of(study).get(STUDY)


class GrowingResults(Results):
    """The results of a study that gains weeks. Like the workflow, it keeps only those that belong to one week."""

    def __init__(self) -> None:
        super().__init__({})

    def move_to(self, study: Mapping[str, Any], **config: Any) -> None:
        """The keys must be those of the call before, but for more `periods`."""
        fresh = results_of(study, **config)
        weekly = {result: values for result, values in self._held.items() if "{week}" in (result.path or "")}
        self._settings, self._held = fresh._settings, weekly | fresh._held


def on_disk(folder: Path) -> StoredResults:
    """What a run has left in a study's folder, under the default settings."""
    config = Config.model_validate({"studies": [{"name": folder.name, "simulate": {}}]})
    files = [file.relative_to(folder).as_posix() for file in folder.rglob("*")]
    return StoredResults(folder, settings_of(config, config.studies[0]), files)
