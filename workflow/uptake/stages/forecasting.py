"""Forecast the week after `now`."""

from typing import Any

import numpy as np

from uptake._errors import UptakeError
from uptake.evaluation.calibration import rank_record
from uptake.forecasting.forecast import Forecast, Outlook, Ranked, forecast_of
from uptake.forecasting.spread import Spread
from uptake.models.choice import Choice
from uptake.models.interface import NoScores
from uptake.network.training import Sets
from uptake.network.weeks import earlier_weeks
from uptake.stages.evaluating import next_week_log_odds
from uptake.stages.explaining import reason_columns
from uptake.stages.predicting import fit, random_numbers
from uptake.stages.results import Results
from uptake.stages.sets import sets_of


def _rank_records(results: Results, week: int, choice: Choice) -> list[np.ndarray]:
    records = []
    for each in () if choice.calibrated else earlier_weeks(week):
        if not (prediction := results.prediction(each, choice.id)).reason:
            records.append(rank_record(prediction.score, results.sets(each).test.adopted))
    return records


def forecast(results: Results, now: int, ranks: Choice, spreads: Choice, outlook: Outlook) -> Forecast:
    """`ranks` is the method that ranks the non-adopters, and `spreads` the one that says how adoption spreads."""
    study, week = results.study, now + 1

    def sets(week: int) -> Sets:
        return sets_of(study, results.sums, week)[0]

    records = _rank_records(results, week, ranks)
    try:
        ranking = fit(results, week, ranks, sets)
        spreading = ranking if ranks == spreads else fit(results, week, spreads, sets)
        prediction = ranking.prediction()
    except NoScores as cause:
        remedy = "add them" if ranks.needs_ties and not study.has_ties else "check `item`, `start` and `periods`"
        raise UptakeError(
            f"{ranks.label} cannot forecast week {week}, since {cause}; {remedy}, or "
            "choose another `method` under `forecast`."
        ) from None
    log_odds, level = next_week_log_odds(study, week, prediction, ranks.calibrated, records)
    at_risk = results.sums(now).at_risk
    ranked = Ranked(study.names(at_risk), prediction.score, log_odds, reason_columns(results, now, ranking), level)
    model: Any = spreading.model
    strength = results.snapshot(now).strength
    spread = Spread(strength, at_risk, spreading.candidates.values, log_odds, model.exposure_log_odds)
    if not study.has_ties:  # a seed gains adopters only through its ties
        outlook = outlook._replace(seeds=0)
    return forecast_of(week, ranked, spread, outlook, random_numbers(spreads, week))
