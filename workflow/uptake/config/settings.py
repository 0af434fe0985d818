"""From a user's config to the plain settings that each stage gets."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uptake._errors import shown
from uptake.config.schema import Config, Study
from uptake.ingest.paths import locate, matches
from uptake.ingest.public.datasets import DATASETS
from uptake.ingest.schema import Exclude
from uptake.ingest.settings import IngestSettings
from uptake.methods.registry import CATALOGUE_METHOD, DEFAULT_FORECAST, METHODS, Choice, Needs
from uptake.network.sampling import LEAST_OTHERS, Sampling
from uptake.simulation.presets import PRESETS, SIMULATED_TABLES, START
from uptake.store.folder import Folder
from uptake.store.keys import files_digest

TABLES = ("interactions", "adoptions", "profiles", "activity", "item_profiles")


def _with_generated_tables(study: Study, folder: Folder) -> Study:
    """A simulated or downloaded study as an ordinary one, whose files another rule writes."""
    simulated = TABLES if study.simulate and study.simulate.is_catalogue else SIMULATED_TABLES
    made = DATASETS[study.download.dataset].tables if study.download else simulated
    tables: dict[str, Any] = {name: {"path": str(folder.raw(f"{name}.csv"))} for name in TABLES if name in made}
    given = study.model_dump(exclude_none=True, exclude={"simulate", "download"})
    if study.simulate:
        preset = PRESETS[study.simulate.like]
        tables["activity"]["latest"] = list(preset.levels)
        given = {"item": preset.item or None, "start": START, "periods": study.simulate.periods} | given
    return Study.model_validate(given | tables)


def ingest_settings(study: Study, folder: Folder, bases: Sequence[Path]) -> IngestSettings:
    """All that ingest needs to know, with the folder in which each table's files were found."""
    generated = bool(study.simulate or study.download)
    own = _with_generated_tables(study, folder) if generated else study
    tables = {}
    for name in TABLES:
        if table := getattr(own, name):
            base = Path() if generated else locate(table.path, bases, f"study {shown(study.name)}, {name}")
            tables[name] = table.model_dump() | {
                "base": str(base),
                "decimal": table.decimal or own.decimal,
                "time_format": table.time_format or own.time_format,
                "written_in": table.timezone or own.timezone,
                "timezone": own.timezone,
                "on_bad_rows": own.on_bad_rows,
                "directed": own.directed,
                "counts_from": own.start if (table.time_format or own.time_format) == "seconds" else None,
            }
    shared = own.model_dump(include={"item", "start", "period", "periods", "directed"})
    return IngestSettings.from_json(shared | {"simulated": study.simulate is not None, "tables": tables})


def exclusion_settings(exclude: Exclude | None, bases: Sequence[Path]) -> dict[str, Any] | None:
    """Where the file of `forecast.exclude` is and how to read it, with a digest that changes when the file does."""
    if not exclude:
        return None
    base = locate(exclude.path, bases, "forecast, exclude")
    return exclude.model_dump() | {"base": str(base), "content": files_digest(matches(exclude.path, base))}


def choice_of(config: Config, method_id: str) -> Choice:
    method = METHODS[method_id]
    settings = (getattr(config.settings, method.block).model_dump() if method.block else {}) | dict(method.options)
    seed = config.seed if method.random else None
    return Choice(
        method_id, method.label, method.module, method.needs, method.needs_ties, method.calibrated, settings, seed
    )


def forecast_choices(config: Config) -> tuple[Choice, Choice]:
    """The method that ranks the non-adopters, and the one from whose samples and settings the influence is fitted."""
    return choice_of(config, config.forecast.method), choice_of(config, DEFAULT_FORECAST)


def catalogue_choice(config: Config) -> Choice:
    return choice_of(config, CATALOGUE_METHOD)


def sampling_of(config: Config) -> Sampling:
    """Enough non-adopters of each past week for every method that may draw from them."""
    choices = [*(choice_of(config, method) for method in config.methods), *forecast_choices(config)]
    drawn = [choice.settings.get("sample", 0) for choice in choices if choice.needs is Needs.FEATURES]
    return Sampling(max([LEAST_OTHERS, *drawn]), config.seed)


def merged_for(config: Config, study: Study) -> dict[str, Any]:
    """The whole config as it applies to one study."""
    merged = config.model_dump(mode="json", exclude={"studies"})
    return merged | {"studies": [study.model_dump(mode="json", exclude_defaults=True)]}


def labels(config: Config) -> dict[str, str]:
    return {method: METHODS[method].label for method in config.methods}
