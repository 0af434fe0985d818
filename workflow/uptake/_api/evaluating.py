"""Past weeks: their sets, and how well the methods predict them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from uptake._api.study import ingested
from uptake.config.settings import choice_of, labels, sampling_of
from uptake.evaluation.statistics import summary_of, tests_of
from uptake.evaluation.tables import auc_table, aucs_of, measure_tables
from uptake.network.weeks import FIRST_EVALUATION_WEEK, evaluation_weeks
from uptake.stages.evaluating import calibrate
from uptake.stages.in_memory import InMemory
from uptake.stages.sets import sets_of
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
    with ingested((interactions, adoptions, profiles, activity), study) as (config, tables):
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
    with ingested(frames, study, methods=methods, settings=settings, seed=seed) as (config, tables):
        choices = [choice_of(config, method) for method in config.methods]
        results, scores, calibrated = InMemory(tables, choices, sampling_of(config)), [], []
        for week in evaluation_weeks(tables.periods, config.studies[0].backtest):
            calibrated.append(calibrate(results, week, {choice.id: choice.calibrated for choice in choices})[1])
            scores.append(results.scores(week))
        table = auc_table(scores, labels(config))
        measures = measure_tables(tables.counts.up_to(tables.periods), scores, calibrated, labels(config))["measures"]
        return Evaluation(table, summary_of(aucs_of(table)), tests_of(aucs_of(table)), measures)
