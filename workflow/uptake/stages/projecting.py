"""From a method's scores for a week to the numbers of a forecast. A backtest and a forecast both come here."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from uptake.features.hazard import hazard_features
from uptake.features.hazard.ties import exposure_of
from uptake.features.samples import Samples
from uptake.forecasting.item.demand import demand, later_weeks, within_horizon
from uptake.forecasting.item.forecast import Outlook, Projection
from uptake.forecasting.item.influence import Influence, fit_influence
from uptake.forecasting.item.spread import Spread
from uptake.methods.calibration import Bands
from uptake.methods.interface import Prediction
from uptake.methods.registry import Choice
from uptake.network.weeks import WINDOW, earlier_weeks
from uptake.stages.evaluating import next_week_log_odds
from uptake.stages.predicting import random_numbers
from uptake.stages.results import Results


class PastWeek(NamedTuple):
    """How a method ranked a week's non-adopters, and how many weeks after that week each adopted."""

    week: int
    bands: Bands
    waited: np.ndarray


class Projector:
    """`ranks` is the method that ranks the non-adopters, and `spreads` the one whose settings the influence takes."""

    def __init__(self, results: Results, ranks: Choice, spreads: Choice, outlook: Outlook) -> None:
        self._results, self._ranks, self._spreads, self._outlook = results, ranks, spreads, outlook
        self._past_week = lru_cache(WINDOW + 1)(self._past_week_of)

    def _past_week_of(self, week: int) -> PastWeek | None:
        results = self._results
        if (prediction := results.prediction(week, self._ranks.id)).reason:
            return None
        return PastWeek(week, Bands.of(prediction.score), results.study.adopted[results.sums(week - 1).at_risk] - week)

    def past(self, week: int) -> list[PastWeek]:
        """The weeks that calibrate this one. Results in memory only move forward, so ask before predicting it."""
        return [each for each in map(self._past_week, earlier_weeks(week)) if each]

    def _influence(self, now: int, rng: np.random.Generator) -> Influence:
        study, settings = self._results.study, self._spreads.settings
        if not study.has_ties:
            return Influence()
        samples = Samples(hazard_features(study.rules), [self._results.sample(week) for week in range(1, now + 1)])
        return fit_influence(samples, settings["half_life"], settings["sample"], rng)

    def _spread(self, now: int, log_odds: np.ndarray, influence: Influence) -> Spread:
        snapshot, sums = self._results.snapshot(now), self._results.sums(now)
        exposure = exposure_of(snapshot, self._results.study.item, sums)
        return Spread(snapshot.strength, sums.at_risk, exposure, log_odds, influence.slopes())

    def project(self, week: int, prediction: Prediction) -> Projection:
        study, horizon, is_log_odds = self._results.study, self._outlook.horizon, self._ranks.calibrated
        now, past, rng = week - 1, self.past(week), random_numbers(self._spreads, week)
        records = [each.bands.record(each.waited == 0) for each in past]
        log_odds, level = next_week_log_odds(study, week, prediction, is_log_odds, records)
        influence = self._influence(now, rng)
        spread = self._spread(now, log_odds, influence)
        counts = demand(spread, level, horizon, self._outlook.simulations, rng)
        later = [
            later_weeks(each.bands, each.waited, adopters)
            for each in past
            if len(adopters := study.counts.adopters[each.week : now][: horizon - 1])
        ]
        probability = expit(log_odds)
        within = within_horizon(probability, prediction.score, is_log_odds, later, counts.expected[1:].sum())
        return Projection(prediction.score, probability, within, counts, influence, spread)

    def backtest(self, week: int) -> Projection | None:
        """What would have been forecast for a past week, if the method could score it."""
        self.past(week)
        prediction = self._results.prediction(week, self._ranks.id)
        return None if prediction.reason else self.project(week, prediction)
