"""Every item at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from uptake._api.study import excluded_by, ingested
from uptake.config.settings import catalogue_choice, sampling_of
from uptake.forecasting.catalogue.lists import Lengths
from uptake.forecasting.catalogue.tables import backtest_table
from uptake.network.weeks import catalogue_calibration_weeks, evaluation_weeks
from uptake.stages.in_memory import InMemory
from uptake.stages.item_backtests import ItemBacktest, Scorers
from uptake.stages.item_forecasts import ItemForecast


@dataclass(frozen=True)
class Catalogue:
    """The files of these names in `catalogue/`."""

    backtest: pd.DataFrame
    ranking: pd.DataFrame
    next_items: pd.DataFrame
    demand: pd.DataFrame
    items: pd.DataFrame


def catalogue(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    top_entities: int = 100,
    top_items: int = 10,
    exclude: object = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    **study: Any,
) -> Catalogue:
    """Backtest and forecast all items. See `powers` for `study`, which may have `items` and `item_profiles`."""
    frames, lengths = (
        (interactions, adoptions, profiles, activity),
        {"top_entities": top_entities, "top_items": top_items},
    )
    with ingested(frames, study, needs_item=False, catalogue=lengths, settings=settings, seed=seed) as (config, tables):
        choice, (own,), flags = catalogue_choice(config), config.studies, excluded_by(tables, exclude)
        results, last = InMemory(tables, [choice], sampling_of(config)), tables.summary.last_week
        backtest, weeks = ItemBacktest(results, choice, own.items), evaluation_weeks(tables.periods, own.backtest)
        scorers, rows, records = Scorers(results, choice), [], []
        for week in range(1, last + 1):  # in order, since the state only moves forward
            rows += backtest.rows(week) if week in weeks else []
            records += scorers.calibration_records(week) if week in catalogue_calibration_weeks(last) else []
        forecast = ItemForecast(results, choice, own.items, Lengths(**config.catalogue.model_dump()), records)
        outlook = forecast.joined([forecast.share(0, 1, flags)])
        rows += [row for week in weeks if week > last for row in backtest.rows(week)]  # `periods` may outlast the logs
        lists = outlook.ranking.to_pandas(), outlook.next_items.to_pandas()
        return Catalogue(backtest_table(rows), *lists, outlook.demand, outlook.items)
