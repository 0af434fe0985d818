"""From a user's config to the plain settings that each stage gets."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uptake._errors import shown
from uptake.config.schema import Config, Study
from uptake.config.tables import Exclude, Table
from uptake.datasets.registry import DATASETS
from uptake.engine.receipts import files_digest
from uptake.methods.registry import DEFAULT_FORECAST, METHODS, Choice, Needs, own_method_id
from uptake.network.sampling import LEAST_OTHERS, Sampling
from uptake.simulation.presets import PRESETS, SIMULATED_TABLES, START
from uptake.study.paths import locate, matches
from uptake.study.settings import IngestSettings

TABLES = ("interactions", "adoptions", "profiles", "activity", "item_profiles", "plans")
# How many of the latest weeks are refitted for the drivers. A model of all items takes far longer to fit.
_DRIVER_WEEKS = {Needs.FEATURES: 26, Needs.PAIRS: 12}


def raw_tables(study: Study) -> Sequence[str]:
    """Those that a rule writes for a simulated or downloaded study."""
    if study.simulate:
        return (*SIMULATED_TABLES, "item_profiles") if study.simulate.is_catalogue else SIMULATED_TABLES
    return DATASETS[study.download.dataset].tables if study.download else ()


def _with_generated_tables(study: Study, root: Path) -> Study:
    """A simulated or downloaded study as an ordinary one, whose files another rule writes."""
    tables: dict[str, Any] = {name: {"path": str(root / "raw" / f"{name}.csv")} for name in raw_tables(study)}
    given = study.model_dump(exclude_none=True, exclude={"simulate", "download"})
    if study.simulate:
        preset = PRESETS[study.simulate.like]
        tables["activity"]["latest"] = list(preset.levels)
        given = {"item": preset.item or None, "start": START, "periods": study.simulate.periods} | given
    return Study.model_validate(given | tables)


def _table_keys(table: Table, study: Study, base: Path) -> dict[str, Any]:
    """The fields of its `TableSettings`."""
    return table.model_dump() | {
        "base": str(base),
        "decimal": table.decimal or study.decimal,
        "time_format": table.time_format or study.time_format,
        "written_in": table.timezone or study.timezone,
        "timezone": study.timezone,
        "on_bad_rows": study.on_bad_rows,
        "directed": study.directed,
        "counts_from": study.start if (table.time_format or study.time_format) == "seconds" else None,
    }


def side_table_keys(table: Table, study: Study, bases: Sequence[Path], key: str) -> dict[str, Any]:
    """How to read a table that ingest does not, with a digest that changes when the file does."""
    base = locate(table.path, bases, f"study {shown(study.name)}, {key}")
    own = {"time_format": table.time_format, "on_bad_rows": "stop", "content": files_digest(matches(table.path, base))}
    return _table_keys(table, study, base) | own


def score_tables(study: Study, bases: Sequence[Path]) -> dict[str, dict[str, Any]]:
    """The `side_table_keys` of each of the user's own methods."""
    return {own_method_id(name): side_table_keys(table, study, bases, "scores") for name, table in study.scores.items()}


def ingest_settings(study: Study, root: Path, bases: Sequence[Path]) -> IngestSettings:
    """All that ingest needs to know, with the folder in which each table's files were found."""
    generated = bool(study.simulate or study.download)
    keys = _with_generated_tables(study, root) if generated else study
    tables = {}
    for name in TABLES:
        if table := getattr(keys, name):
            base = Path() if generated else locate(table.path, bases, f"study {shown(study.name)}, {name}")
            tables[name] = _table_keys(table, keys, base)
    shared = keys.model_dump(
        include={"item", "start", "period", "periods", "until", "closed", "at_risk_from", "directed", "item_level"}
    )
    return IngestSettings.from_json(shared | {"simulated": study.simulate is not None, "tables": tables})


def exclusion_settings(exclude: Exclude | None, bases: Sequence[Path], key: str = "exclude") -> dict[str, Any] | None:
    """Where a file of ids under `forecast` is and how to read it, with a digest that changes when the file does."""
    if not exclude:
        return None
    base = locate(exclude.path, bases, f"forecast, {key}")
    return exclude.model_dump() | {"base": str(base), "content": files_digest(matches(exclude.path, base))}


def own_seeds(config: Config, bases: Sequence[Path]) -> Any:
    """Their ids, the settings of their file, or None if uptake picks them."""
    seeds = config.forecast.seeds
    return (
        exclusion_settings(seeds, bases, "seeds")
        if isinstance(seeds, Exclude)
        else seeds
        if isinstance(seeds, list)
        else None
    )


def choice_of(config: Config, method_id: str) -> Choice:
    method = METHODS[method_id]
    settings = (getattr(config.settings, method.block).model_dump() if method.block else {}) | dict(method.options)
    seed = config.seed if method.random else None
    return Choice(
        method_id, method.label, method.module, method.needs, method.needs_ties, method.calibrated, settings, seed
    )


def sampling_of(config: Config) -> Sampling:
    """Enough non-adopters of each past week for every method that may draw from them."""
    choices = [choice_of(config, method) for method in (*config.methods, config.forecast.method, DEFAULT_FORECAST)]
    drawn = [choice.settings.get("sample", 0) for choice in choices if choice.needs is Needs.FEATURES]
    return Sampling(max([LEAST_OTHERS, *drawn]), config.seed)


def driver_method(config: Config) -> str:
    """The forecast's, if it is a model of features."""
    return config.forecast.method if METHODS[config.forecast.method].needs in _DRIVER_WEEKS else DEFAULT_FORECAST


def _control_group(config: Config) -> dict[str, Any] | None:
    design = config.forecast.model_dump(include={"holdout", "contacts"}) | {"seed": config.seed}
    return design if config.forecast.holdout else None


def settings_of(config: Config, study: Study) -> dict[str, Any]:
    """All that a stage may ask `Results.setting` for, in forms that JSON holds. Its rule names those that it does.

    The workflow adds those that depend on where the user's files are, such as `ingest` and `exclusions`.
    """
    most_driver_weeks = _DRIVER_WEEKS[METHODS[driver_method(config)].needs]
    own = {own_method_id(label): label for label in study.scores}
    whole = config.model_dump(mode="json", exclude={"studies"})
    return {
        "config": whole | {"studies": [study.model_dump(mode="json", exclude_defaults=True)]},
        "name": study.name,
        "title": f"{study.name} (simulated)" if study.simulate else study.name,
        "seed": config.seed,
        "simulate": study.simulate and study.simulate.model_dump(),
        "has_truth": bool(study.simulate and not study.simulate.is_catalogue),
        "dataset": study.download and study.download.dataset,
        "backtest": study.backtest,
        "closed": study.closed,
        "matrix_limit_mb": config.matrix_limit_mb,
        "sampling": sampling_of(config)._asdict(),
        "labels": {method: METHODS[method].label for method in config.methods} | own,
        "calibrated": {method: METHODS[method].calibrated for method in config.methods} | dict.fromkeys(own, False),
        **{f"method {method}": choice_of(config, method)._asdict() for method in METHODS},
        **{
            f"method {method}": Choice(method, label, "outside", Needs.GIVEN, False, False, {}, None)._asdict()
            for method, label in own.items()
        },
        "forecast_method": config.forecast.method,
        **config.forecast.model_dump(include={"horizon", "simulations", "contacts"}),
        "seeds": config.forecast.seeds if isinstance(config.forecast.seeds, int) else None,
        "control_group": _control_group(config),
        "driver_method": driver_method(config),
        "driver_weeks": min(most_driver_weeks, study.backtest or most_driver_weeks),
        "items": study.items,
        "lengths": config.catalogue.model_dump(exclude={"offers"}) | {"contacts": config.forecast.contacts},
        "offers": config.catalogue.offers,
    }
