"""The week after the data end."""

from collections.abc import Mapping
from typing import Any

from uptake._api.study import excluded_by, ingested
from uptake.config.settings import forecast_choices, sampling_of
from uptake.forecasting.item.forecast import Forecast, Outlook
from uptake.methods.registry import DEFAULT_FORECAST
from uptake.stages import forecasting
from uptake.stages.in_memory import InMemory


def forecast(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    *,
    method: str = DEFAULT_FORECAST,
    horizon: int = 4,
    seeds: int = 10,
    exclude: object = None,
    settings: Mapping[str, Any] | None = None,
    seed: int = 1,
    **study: Any,
) -> Forecast:
    """Forecast the first week after the data end. See `powers` for `study`.

    `exclude` names the entities that stay out of the ranking and the seeds: their ids, a data frame or a path.
    """
    frames = (interactions, adoptions, profiles, activity)
    options = {"method": method, "horizon": horizon, "seeds": seeds}
    with ingested(frames, study, forecast=options, settings=settings, seed=seed) as (config, tables):
        choices, excluded = forecast_choices(config), excluded_by(tables, exclude)
        outlook = Outlook(**config.forecast.model_dump(exclude={"method", "exclude"}))
        results = InMemory(tables, choices, sampling_of(config))
        return forecasting.forecast(results, tables.summary.last_week, *choices, outlook, excluded)
