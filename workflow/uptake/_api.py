"""The workflow's stages on data frames, in one process."""

import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from threadpoolctl import threadpool_limits

from uptake._config import TABLES, choice_of, forecast_choices, ingest_settings, labels, sampling_of, validated
from uptake._errors import UptakeError, listed
from uptake._schema import Config
from uptake.evaluation.statistics import summary_of, tests_of
from uptake.evaluation.tables import auc_table, aucs_of, measure_tables
from uptake.forecasting.forecast import Forecast, Outlook
from uptake.inputs.frames import store_frames
from uptake.inputs.ingest import ingest
from uptake.models.registry import DEFAULT_FORECAST
from uptake.network.weeks import FIRST_EVALUATION_WEEK, evaluation_weeks
from uptake.stages import forecasting
from uptake.stages.evaluating import calibrate
from uptake.stages.in_memory import InMemory
from uptake.stages.sets import sets_of
from uptake.store.clean import CleanTables
from uptake.store.folder import Folder


@dataclass(frozen=True)
class Powers:
    """`weeks/<W>/training.parquet` and `test.parquet`."""

    training: pd.DataFrame
    test: pd.DataFrame


@dataclass(frozen=True)
class Evaluation:
    """The files of these names in `tables/`. The summary also has each mean's interval."""

    auc: pd.DataFrame
    summary: pd.DataFrame
    wilcoxon: pd.DataFrame
    measures: pd.DataFrame


def _ingested(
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
def _study(frames: Sequence[object], study: Mapping[str, Any], **config: Any) -> Iterator[tuple[Config, CleanTables]]:
    """The clean tables are all that is written, to a temporary folder."""
    given = {key: value for key, value in config.items() if value is not None}
    # One thread, as in the workflow: the order of a threaded sum would change the last digits.
    with tempfile.TemporaryDirectory(prefix="uptake-") as root, threadpool_limits(1):
        try:
            checked, tables = _ingested(Folder(Path(root, "data frames")), frames, dict(study), given)
        except UptakeError as error:
            raise UptakeError(str(error).replace(f"{root}/", "")) from None
        for warning in tables.summary.warnings:
            warnings.warn(warning.replace(f"{root}/", ""), stacklevel=4)
        yield checked, tables


def powers(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    week: int,
    **study: Any,
) -> Powers:
    """The training and test sets for predicting `week`.

    `study` takes the keys of a study in the config, such as `item`, `start` and `directed`, and `columns`: for each
    table, what its mapping in the config would say, as in `columns={"interactions": {"source": "caller"}}`.
    """
    with _study((interactions, adoptions, profiles, activity), study) as (config, tables):
        Folder(Path(config.studies[0].name)).check_week(week, tables.periods, FIRST_EVALUATION_WEEK)
        sets, entities = sets_of(tables, InMemory(tables, [], sampling_of(config)).sums, week)
        columns = ({"entity": tables.ids_of(own)} | each.columns() for each, own in zip(sets, entities, strict=True))
        return Powers(*(pa.table(each).to_pandas() for each in columns))


def evaluate(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    methods: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    **study: Any,
) -> Evaluation:
    """Predict every week from the weeks before it, by default with all methods. See `powers` for `study`."""
    frames = (interactions, adoptions, profiles, activity)
    with _study(frames, study, methods=methods, settings=settings, seed=seed) as (config, tables):
        choices = [choice_of(config, method) for method in config.methods]
        results, scores, calibrated = InMemory(tables, choices, sampling_of(config)), [], []
        for week in evaluation_weeks(tables.periods, config.studies[0].backtest):
            calibrated.append(calibrate(results, week, {choice.id: choice.calibrated for choice in choices})[1])
            scores.append(results.scores(week))
        table = auc_table(scores, labels(config))
        measures = measure_tables(tables.counts.up_to(tables.periods), scores, calibrated, labels(config))["measures"]
        return Evaluation(table, summary_of(aucs_of(table)), tests_of(aucs_of(table)), measures)


def forecast(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    method: str = DEFAULT_FORECAST,
    horizon: int = 4,
    seeds: int = 10,
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    **study: Any,
) -> Forecast:
    """Forecast the first week after the data end. See `powers` for `study`."""
    frames = (interactions, adoptions, profiles, activity)
    options = {"method": method, "horizon": horizon, "seeds": seeds}
    with _study(frames, study, forecast=options, settings=settings, seed=seed) as (config, tables):
        choices, outlook = forecast_choices(config), Outlook(**config.forecast.model_dump(exclude={"method"}))
        results = InMemory(tables, choices, sampling_of(config))
        return forecasting.forecast(results, tables.summary.last_week, *choices, outlook)
