"""A study's results, for the benchmarks that ask for them directly."""

from pathlib import Path

from uptake.config.schema import Config
from uptake.config.settings import ingest_settings, settings_of
from uptake.engine.results import Results, StoredResults
from uptake.ingest.ingest import ingest
from uptake.network.study import STUDY, CleanTables


def in_memory(config: Config, folder: Path) -> Results:
    """Ingest the config's one study into the folder. Its paths are whole, or it was simulated into that folder."""
    (study,) = config.studies
    ingest(ingest_settings(study, folder, [folder]), folder / "data", folder / "cache/parsed")
    results = Results(settings_of(config, study) | {"exclusions": None})
    results.put(STUDY, CleanTables(folder / "data"))
    return results


def on_disk(folder: Path) -> StoredResults:
    """What a run has left in a study's folder, under the default settings."""
    config = Config.model_validate({"studies": [{"name": folder.name, "simulate": {}}]})
    files = [file.relative_to(folder).as_posix() for file in folder.rglob("*")]
    return StoredResults(folder, settings_of(config, config.studies[0]), files)
