"""The catalogue's backtest, a week at a time."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np

from uptake.features.feature import Features
from uptake.features.pooled import Pairs
from uptake.forecasting.catalogue.backtest import (
    calibrating_items,
    calibration_record,
    fitted_at,
    ranking_quality,
    sampled_items,
)
from uptake.forecasting.catalogue.counts import Counts
from uptake.forecasting.catalogue.scoring import Scorer
from uptake.forecasting.catalogue.tables import BacktestRow
from uptake.forecasting.catalogue.tally import Tally
from uptake.methods.interface import NoScores
from uptake.methods.pooled import Settings, Shared, fit_shared
from uptake.methods.registry import Choice
from uptake.stages.predicting import random_numbers
from uptake.stages.results import Results, Study


def tally_of(study: Study, now: int) -> Tally:
    return Tally(study.adoptions(0, now), study.profiles(0, now).joined, now)


class Scorers:
    """Gives the pooled model for one week after another, and keeps its latest fit."""

    def __init__(self, results: Results, choice: Choice) -> None:
        self._results, self._choice, self._settings = results, choice, Settings(**choice.settings)
        self._sample, self._shared = cache(results.pair_sample), lru_cache(1)(self._fit)

    def _fit(self, features: Features, last: int) -> Shared:
        weeks = list(map(self._sample, range(1, last + 1)))
        return fit_shared(features, weeks, self._settings, random_numbers(self._choice, last + 1))

    def calibration_records(self, week: int) -> list[np.ndarray]:
        """How the log-odds of a sample of items fared in this week, out of sample."""
        tally, new = tally_of(self._results.study, week - 1), self._results.study.adoptions(week, week)
        new = new.where(new.entity < tally.entities)
        items = calibrating_items(tally, new.item, np.random.default_rng([self._choice.seed or 0, week, 5]))
        try:
            scorer = self.at(week - 1, fitted_at(week - 1))
        except NoScores:
            return []
        return [calibration_record(scorer, item, new.entity[new.item == item]) for item in items.tolist()]

    def at(self, now: int, fitted: int) -> Scorer:
        """The model of all items learns up to the week `fitted`, and each item's own terms up to `now`."""
        pairs = Pairs(self._results.state(now), self._results.study.item_profiles)
        weeks = list(map(self._sample, range(1, now + 1)))
        fitted = fitted if any(len(week.item) for week in weeks[:fitted]) else now
        return Scorer(pairs, self._shared(tuple(pairs.features), fitted), weeks, self._settings.half_life)


class ItemBacktest:
    """Of the items with these names, each from the week of its first adoption, or else of a sample."""

    def __init__(self, results: Results, choice: Choice, names: Sequence[str] | None) -> None:
        self._results, self._choice, self._scorers = results, choice, Scorers(results, choice)
        self._items = None if names is None else np.unique(results.study.item_numbers(names))

    def rows(self, week: int) -> list[BacktestRow]:
        study, now, seed = self._results.study, week - 1, self._choice.seed or 0
        tally, new = tally_of(study, now), study.adoptions(week, week)
        items = sampled_items(tally, seed) if self._items is None else self._items[study.launches[self._items] <= week]
        demand, scorer = Counts(tally, seed).demand(items), cache(lambda: self._scorers.at(now, fitted_at(now)))
        rows = []
        for item, at_risk, last_week, *count in zip(
            *(each.tolist() for each in (items, tally.at_risk(items), tally.weekly(items, now)[:, -1], *demand)),
            strict=True,
        ):
            adopters = new.entity[(new.item == item) & (new.entity < tally.entities)]
            quality: tuple[float | None, float | None] = None, None
            with suppress(NoScores):
                quality = ranking_quality(scorer(), item, adopters) if 0 < len(adopters) < at_risk else quality
            about = study.item_names[item], week, self._choice.label, week - int(study.launches[item])
            rows.append(BacktestRow._make((*about, at_risk, len(adopters), *quality, *count, last_week)))
        return rows
