"""From a method's scores for a week to the numbers of a forecast. A backtest and a forecast both come here."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from uptake.counting.item import ItemCount
from uptake.counting.tally import BROUGHT
from uptake.engine.results import Result, Results
from uptake.features.hazard.ties import exposure_of
from uptake.features.samples import samples_up_to
from uptake.forecasting.catalogue.calibrating import slopes_at
from uptake.forecasting.item.demand import demand_of, known_demand, later_weeks, within_horizon
from uptake.forecasting.item.influence import Influence, fit_influence
from uptake.forecasting.item.spread import Spread
from uptake.methods.calibration import Bands, calibrated_log_odds, scaled_log_odds
from uptake.methods.interface import Prediction
from uptake.methods.level import ceilings
from uptake.methods.predicting import PAST_RANKING, choice_in, prediction_of, random_numbers
from uptake.methods.registry import CATALOGUE_METHOD, DEFAULT_FORECAST, RANKED_AHEAD, Choice
from uptake.methods.totals import Demand, weekly_totals
from uptake.network.distances import SUMS
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY
from uptake.network.weeks import WINDOW, earlier_weeks


class Projection(NamedTuple):
    """The numbers of a forecast. The arrays have one value per non-adopter."""

    score: np.ndarray
    probability: np.ndarray  # of adopting next week
    within_horizon: np.ndarray
    demand: Demand
    influence: Influence
    spread: Spread


class PastWeek(NamedTuple):
    """How the method ranked a week's non-adopters, and how many weeks after that week each adopted unprompted."""

    week: int
    bands: Bands
    waited: np.ndarray


def forecast_method(results: Results) -> Choice:
    """The one that ranks the non-adopters. The influence of neighbours is fitted with the default method's settings."""
    return choice_in(results, results.setting("forecast_method"))


def past_prediction(results: Results, week: int) -> Prediction:
    method = results.setting("forecast_method")
    return results.get(PAST_RANKING, week, method) if method in RANKED_AHEAD else prediction_of(results, week, method)


def _brought_adopters(results: Results) -> np.ndarray:
    study = results.get(STUDY)
    brought = study.adoptions(0, study.summary.last_week).where(results.get(BROUGHT))
    return np.asarray(brought.entity[brought.item == study.item])


def _past_week(results: Results, week: int) -> PastWeek | None:
    if (prediction := past_prediction(results, week)).reason:
        return None
    study, at_risk = results.get(STUDY), results.get(SUMS, week - 1).at_risk
    adopted = np.where(np.isin(at_risk, _brought_adopters(results)), np.inf, study.adopted[at_risk])
    return PastWeek(week, Bands.of(prediction.score), adopted - week)


_PAST_WEEK = Result(_past_week, keep=WINDOW + 1)


def past_weeks(results: Results, week: int) -> list[PastWeek]:
    """Those that calibrate this one. In memory it is cheapest to go forward, so ask before predicting it."""
    return list(filter(None, results.get_each(_PAST_WEEK, earlier_weeks(week))))


def _is_log_odds(results: Results) -> bool:
    """A model that learns from mailed lists gets ever surer of their tops. So then only its ranks are calibrated."""
    return forecast_method(results).calibrated and not len(_brought_adopters(results))


def _calibration(results: Results, week: int, score: np.ndarray) -> Callable[[float], np.ndarray]:
    """From a count to everyone's log-odds. The catalogue's method has the catalogue's slopes here too."""
    method = forecast_method(results)
    if method.id == CATALOGUE_METHOD:
        return partial(scaled_log_odds, score, slopes_at(results, week - 1))
    records = [earlier.bands.record(earlier.waited == 0) for earlier in past_weeks(results, week)]
    return partial(calibrated_log_odds, score, records, is_log_odds=_is_log_odds(results))


def project(results: Results, week: int, prediction: Prediction, count: ItemCount) -> Projection:
    study, horizon, is_log_odds = results.get(STUDY), results.setting("horizon"), _is_log_odds(results)
    now, past, default = week - 1, past_weeks(results, week), choice_in(results, DEFAULT_FORECAST)
    so_far, log_odds_for = study.counts_at(now), _calibration(results, week, prediction.score)
    # The spread starts from the first week in which the item is on sale, as if it were wholly open.
    totals = count.totals(horizon)
    start = next(filter(None, totals), count.usual)
    known = min(start * (1 - count.newcomers_share), 0.9 * len(prediction.score))
    factors = study.openness(week, now + horizon, now) * totals / max(start, 1e-300)

    rng, influence = random_numbers(default, week), Influence()
    if study.has_ties:
        samples = samples_up_to(results, now)
        influence = fit_influence(samples, default.settings["half_life"], default.settings["sample"], rng)
    snapshot, sums = results.get(SNAPSHOT, now), results.get(SUMS, now)
    exposure = exposure_of(snapshot, study.item, sums)
    spread = Spread(
        snapshot.strength, sums.at_risk, exposure, log_odds_for(known), influence.slopes(), factors.tolist()
    )

    of_known, of_all = (
        ceilings(adopters[-WINDOW:], so_far.openness[-WINDOW:], horizon)
        for adopters in (so_far.adopters, weekly_totals(study, now))
    )
    most = np.minimum(of_known, of_all - start * count.newcomers_share).clip(known)
    course = known_demand(spread, count.shock, most, results.setting("simulations"), rng)
    counts = demand_of(count, factors * start * count.newcomers_share, *course)
    later = [
        later_weeks(earlier.bands, earlier.waited, adopters)
        for earlier in past
        if len(adopters := study.counts.adopters[earlier.week : now][: horizon - 1])
    ]
    probability = expit(log_odds_for(counts.expected[0])) * (counts.expected[0] > 0)
    within = within_horizon(probability, prediction.score, is_log_odds, later, counts.expected[1:].sum())
    return Projection(prediction.score, probability, within, counts, influence, spread)
