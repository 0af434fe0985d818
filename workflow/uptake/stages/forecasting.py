"""Forecast the week after `now`."""

from dataclasses import replace

import numpy as np

from uptake._errors import UptakeError
from uptake.forecasting.item.forecast import Forecast, Outlook, forecast_of
from uptake.methods.interface import NoScores
from uptake.methods.registry import Choice
from uptake.network.training import Sets
from uptake.stages.dating import with_dates
from uptake.stages.explaining import reason_columns
from uptake.stages.predicting import fit
from uptake.stages.projecting import Projector
from uptake.stages.results import Results
from uptake.stages.sets import sets_of


def forecast(
    results: Results, now: int, ranks: Choice, spreads: Choice, outlook: Outlook, excluded: np.ndarray | None = None
) -> Forecast:
    """See `Projector` for the methods. `excluded` flags the study's entities that stay out of the lists."""
    study, week, projector = results.study, now + 1, Projector(results, ranks, spreads, outlook)

    def sets(week: int) -> Sets:
        return sets_of(study, results.sums, week)[0]

    projector.past(week)
    try:
        fitted = fit(results, week, ranks, sets)
        prediction = fitted.prediction()
    except NoScores as cause:
        remedy = "add them" if ranks.needs_ties and not study.has_ties else "check `item`, `start` and `periods`"
        raise UptakeError(
            f"{ranks.label} cannot forecast week {week}, since {cause}; {remedy}, or "
            "choose another `method` under `forecast`."
        ) from None
    at_risk, reasons = results.sums(now).at_risk, reason_columns(results, now, fitted)
    listed = np.ones(len(at_risk), bool) if excluded is None else ~excluded[at_risk]
    seeds = outlook.seeds if study.has_ties else 0  # a seed gains adopters only through its ties
    made = forecast_of(week, projector.project(week, prediction), study.names(at_risk), reasons, listed, seeds)
    return replace(made, demand=with_dates(made.demand, study.summary))
