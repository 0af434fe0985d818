"""The public functions. Each pulls the workflow's own results, from data frames and in one process."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from inspect import cleandoc
from textwrap import dedent
from typing import Any, TypeVar

import pandas as pd

from uptake._in_memory import STUDY_NAME, excluded_by, exclusions_in, ingested, own_seeds_in
from uptake._model import Model, model_of
from uptake.evaluation.in_memory import evaluate_these, is_classifier, learn_ahead, prediction_table
from uptake.evaluation.statistics import AUC_TABLE, aucs_of, summary_of, tests_of
from uptake.evaluation.tables import MEASURE_TABLES
from uptake.explain.diffusion import DIFFUSION_TABLES
from uptake.explain.timing import TIMING_TABLES
from uptake.features.pair_samples import pair_samples_up_to
from uptake.forecasting.catalogue.backtest import BACKTEST
from uptake.forecasting.catalogue.forecast import CATALOGUE_FORECAST
from uptake.forecasting.catalogue.past_counts import COUNT_TABLES, PAST_COUNTS
from uptake.forecasting.exclusions import EXCLUDED
from uptake.forecasting.item.forecast import FORECAST, Forecast
from uptake.forecasting.item.seeds import OWN_SEEDS
from uptake.ingest.frames import is_table
from uptake.ingest.tables.span import TooShort
from uptake.methods.registry import DEFAULT_FORECAST
from uptake.network.study import STUDY, backtested_weeks
from uptake.network.training import SET_TABLES
from uptake.network.weeks import check_week, evaluation_weeks

_PERIODS_OF_A_FIT = (None, "1 day", "1 hour")
_SHARED_PARAMETERS = """
    interactions : who contacted whom, with the columns source, target, [time] and [weight]; None if there are no ties.
        Like each table, it is a pandas or polars data frame, an Arrow table or a networkx graph.
    adoptions : who adopted what and when, with the columns entity, time and [item]. It is the one required table.
    profiles : a row per entity, with its id and its attributes as they were before week 1.
    activity : what entities did, with the columns entity, time and any numbers.
    cores : how many to use; by default up to four. It changes no number.
    **study : the keys of a study, which docs/configuration.md lists. The usual ones are `item` (which one to study, if
        there are several), `start` (of week 1), `period` (the length of a week, such as "1 month"), `backtest` (how
        many of the last weeks to evaluate) and `directed`. `item_profiles` is a table with a row per item, and
        `plans` one of what is planned for each item and week. `columns` says for each table what its mapping in a
        config would, as in `{"interactions": {"source": "caller"}}`.

    Raises
    ------
    UptakeError : if a table or a setting cannot be used, or a finding is open. Every other finding is said as an
        `UptakeWarning`.
"""
_Function = TypeVar("_Function", bound=Callable[..., object])


def _with_shared_parameters(function: _Function) -> _Function:
    """End its docstring with the parameters that all public functions have, so that `help` shows them for each."""
    function.__doc__ = cleandoc(function.__doc__ or "") + dedent(_SHARED_PARAMETERS)
    return function


@dataclass(frozen=True)
class Powers:
    """`weeks/<W>/training.parquet` and `test.parquet`."""

    training: pd.DataFrame
    test: pd.DataFrame


@dataclass(frozen=True)
class Evaluation:
    """The files of these names in `tables/`. The summary also has each mean's interval.

    `predictions` has a row for each week and entity at risk: week, entity, adopted, and each method's score.
    """

    auc: pd.DataFrame
    summary: pd.DataFrame
    wilcoxon: pd.DataFrame
    measures: pd.DataFrame
    predictions: pd.DataFrame


@dataclass(frozen=True)
class Catalogue:
    """The files of these names in `catalogue/`."""

    backtest: pd.DataFrame
    ranking: pd.DataFrame
    next_items: pd.DataFrame
    demand: pd.DataFrame
    items: pd.DataFrame
    counts: pd.DataFrame
    count_summary: pd.DataFrame
    sum: pd.DataFrame
    contacts: pd.DataFrame


@dataclass(frozen=True)
class Diffusion:
    """`tables/diffusion.csv` as `weeks`, and the files of the other names in `tables/`."""

    weeks: pd.DataFrame
    adopters: pd.DataFrame
    bass: pd.DataFrame
    exposure: pd.DataFrame
    influence: pd.DataFrame
    lags: pd.DataFrame


@_with_shared_parameters
def powers(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    week: int,
    cores: int | None = None,
    **study: Any,
) -> Powers:
    """The paper's training and test sets for one week, with each entity's powers. Returns `training` and `test`.

    Parameters
    ----------
    week : the week that the sets are for predicting, from 3 on.
    """
    with ingested((interactions, adoptions, profiles, activity), study, cores=cores) as results:
        check_week(STUDY_NAME, week, evaluation_weeks(results.get(STUDY).periods, None))
        tables = results.get(SET_TABLES, week)
        return Powers(tables["training.parquet"].to_pandas(), tables["test.parquet"].to_pandas())


@_with_shared_parameters
def evaluate(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    methods: Sequence[Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    cores: int | None = None,
    **study: Any,
) -> Evaluation:
    """Predict each past week from those before. Returns `auc`, `summary`, `wilcoxon`, `measures` and `predictions`.

    The keyword `scores` sets models of your own beside the methods, as `{"Mine": frame}`. Each frame has the columns
    entity, week (the one predicted) and score.

    Parameters
    ----------
    methods : the ids of the methods to compare, such as `["hazard", "lemnb"]`. By default they are the paper's methods
        with their variants, Degree and Hazard. A scikit-learn classifier among them learns from Hazard's features.
    settings : the methods' settings as in a config, such as `{"hazard": {"half_life": 26}}`.
    seed : fixes the methods' random samples.
    """
    frames = (interactions, adoptions, profiles, activity)
    given = None if methods is None else list(methods) if isinstance(methods, list | tuple) else [methods]
    ids = None if given is None else [method for method in given if not is_classifier(method)]
    if given is not None and not ids and (given or study.get("scores")):
        ids = [DEFAULT_FORECAST]  # a config needs one, which is then not evaluated
    with ingested(frames, study, cores=cores, methods=ids, settings=settings, seed=seed) as results:
        if given is not None:
            evaluate_these(results, given)
        predictions = prediction_table(results)
        measures, table = results.get(MEASURE_TABLES)["measures.csv"], results.get(AUC_TABLE)
        return Evaluation(table, summary_of(aucs_of(table)), tests_of(aucs_of(table)), measures, predictions)


@_with_shared_parameters
def forecast(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    method: str = DEFAULT_FORECAST,
    horizon: int = 4,
    seeds: object = 10,
    exclude: object = None,
    holdout: float = 0,
    contacts: int | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    cores: int | None = None,
    **study: Any,
) -> Forecast:
    """Forecast one item for the first week after the data end.

    Returns the list `ranking`, those to contact as `contacts`, each coming week's count as `demand`, the `seeds`, and
    the control group as `holdout`.

    Parameters
    ----------
    method : the id of the method that ranks the entities. `"pooled"` also learns from the other items.
    horizon : how many weeks the demand, the seeds and `probability_within_horizon` look ahead.
    seeds : how many entities to pick whose adoption would bring most others along. Or else your own, as
        their ids, a data frame or a path: the gain of just these, in this order.
    exclude : the entities that stay out of the ranking and the seeds: their ids, a data frame or a path.
    holdout : the share of entities that stay out of them too, as a control group.
    contacts : how many from the top of the list are to be contacted; by default the first 1%, and at least ten.
    settings : the methods' settings as in a config, such as `{"hazard": {"half_life": 26}}`.
    seed : fixes the methods' random samples, and who is in the control group.
    """
    frames = (interactions, adoptions, profiles, activity)
    are_own = isinstance(seeds, Iterable | os.PathLike) or is_table(seeds)
    options = {
        "method": method,
        "horizon": horizon,
        "seeds": [] if are_own else seeds,
        "holdout": holdout,
        "contacts": contacts,
    }
    with ingested(frames, study, cores=cores, forecast=options, settings=settings, seed=seed) as results:
        results.put(EXCLUDED, excluded_by(results.get(STUDY), exclude))
        if are_own:
            results.put(OWN_SEEDS, own_seeds_in(results.get(STUDY), seeds))
        learn_ahead(results, {method, DEFAULT_FORECAST}, results.get(STUDY).summary.last_week)
        return results.get(FORECAST)


@_with_shared_parameters
def catalogue(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    top_entities: int = 100,
    top_items: int = 10,
    exclude: object = None,
    holdout: float = 0,
    contacts: int | None = None,
    offers: int = 3,
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    cores: int | None = None,
    **study: Any,
) -> Catalogue:
    """Backtest and forecast every item at once, or those that the keyword `items` names.

    Returns the lists `ranking`, `next_items` and `contacts`, next week's counts in `items`, `demand` and `sum`, and the
    past weeks in `backtest`, `counts` and `count_summary`.

    Parameters
    ----------
    top_entities : how many entities are listed for each item.
    top_items : how many items are listed for each entity.
    exclude : the entities that stay out of both lists: their ids, a data frame or a path.
    holdout : the share of entities that stay out of them too, as a control group.
    contacts : how many are to be contacted about each item; by default ten.
    offers : the most items about which one entity is contacted.
    settings : the methods' settings as in a config, such as `{"pooled": {"half_life": 13}}`.
    seed : fixes the methods' random samples, and who is in the control group.
    """
    frames = (interactions, adoptions, profiles, activity)
    blocks: dict[str, Any] = {
        "catalogue": {"top_entities": top_entities, "top_items": top_items, "offers": offers},
        "forecast": {"holdout": holdout, "contacts": contacts},
    }
    with ingested(frames, study, cores=cores, needs_item=False, **blocks, settings=settings, seed=seed) as results:
        results.put(EXCLUDED, excluded_by(results.get(STUDY), exclude))
        results.get_each(PAST_COUNTS, backtested_weeks(results))
        pair_samples_up_to(results, results.get(STUDY).summary.last_week)
        backtest, made = results.get(BACKTEST), results.get(CATALOGUE_FORECAST)
        lists, past = (made.ranking.to_pandas(), made.next_items.to_pandas()), results.get(COUNT_TABLES)
        counts = past["counts.csv"], past["count_summary.csv"]
        return Catalogue(backtest, *lists, made.demand, made.items, *counts, made.sum, made.contacts)


@_with_shared_parameters
def fit(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    exclude: object = None,
    holdout: float = 0,
    seed: int = 1,
    cores: int | None = None,
    **study: Any,
) -> Model:
    """A `Model` of all items as of the last row, which says who adopts next and takes later rows in.

    Parameters
    ----------
    exclude : the entities that stay out of its lists: their ids, a data frame or a path.
    holdout : the share of entities that stay out of them too, as a control group.
    seed : fixes the moments that it learns from, and who is in the control group.
    """

    def fitted(keys: Mapping[str, Any]) -> Model:
        frames = (interactions, adoptions, profiles, activity)
        with ingested(frames, keys, cores=cores, needs_item=False, forecast={"holdout": holdout}, seed=seed) as results:
            return model_of(results, exclusions_in(results.get(STUDY), exclude).ids)

    # Weeks hardly matter to this model, so logs that are too short for them get shorter ones.
    *longer, shortest = [study] if study.get("period") else [study | {"period": each} for each in _PERIODS_OF_A_FIT]
    for keys in longer:
        with suppress(TooShort):
            return fitted(keys)
    return fitted(shortest)


@_with_shared_parameters
def diffusion(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    cores: int | None = None,
    **study: Any,
) -> Diffusion:
    """How one item has spread so far.

    Returns the adoption curve as `weeks`, its Bass fit as `bass`, each adopter's threshold and class as `adopters`,
    and the rate of adopting by the number of adopter neighbours as `exposure`. `influence` tests whether neighbours
    adopt sooner after each other than by chance, and `lags` counts the ties by the weeks between their adoptions.

    Parameters
    ----------
    """
    with ingested((interactions, adoptions, profiles, activity), study, cores=cores) as results:
        tables, timing = results.get(DIFFUSION_TABLES), results.get(TIMING_TABLES)
        return Diffusion(
            *(pd.DataFrame(tables[f"{name}.csv"]) for name in ("diffusion", "adopters", "bass", "exposure")),
            *(pd.DataFrame(timing[f"{name}.csv"]) for name in ("influence", "lags")),
        )
