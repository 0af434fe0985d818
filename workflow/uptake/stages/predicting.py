"""Fit a method on what is known at the end of a week, and ask it about the next."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from uptake.features.hazard import feature_table, hazard_features
from uptake.features.samples import Candidates, Samples
from uptake.methods.interface import Model, NoScores, Prediction
from uptake.methods.paper.same_week import same_week_sets
from uptake.methods.ranks import without_round_off
from uptake.methods.registry import Choice, Needs
from uptake.network.training import Sets
from uptake.stages.results import Results
from uptake.stages.sets import sets_of


class Fitted(NamedTuple):
    model: Model[Any]
    candidates: Any  # the non-adopters, in the form that the model takes

    def prediction(self) -> Prediction:
        prediction = self.model.score(self.candidates)
        if not np.isfinite(prediction.score).all():
            raise FloatingPointError(f"{type(self.model).__name__} gave a score that is not finite")
        return replace(prediction, score=without_round_off(prediction.score.astype(float)))


def module_of(choice: Choice) -> ModuleType:
    return import_module(f"uptake.methods.{choice.module}")


def random_numbers(choice: Choice, week: int) -> np.random.Generator:
    """They depend on no other week or method, so one week alone gives what it gives in a full run."""
    return np.random.default_rng([choice.seed or 0, week])


def _feature_values(results: Results, now: int) -> np.ndarray:
    """Of the non-adopters. In a small study, next week's sample has kept them all."""
    sums = results.sums(now)
    if now < results.study.periods and len(values := results.sample(now + 1).values) == len(sums.at_risk):
        return values
    return feature_table(results.state(now), results.study.item, sums)


def _candidates(results: Results, now: int, values: np.ndarray) -> Candidates:
    names, codes = results.study.category_names, results.study.profiles(0, now).categories[:, results.sums(now).at_risk]
    return Candidates(values, dict(zip(names, codes, strict=True)), names)


def _features(results: Results, now: int) -> tuple[Samples, Candidates]:
    study = results.study
    samples = Samples(hazard_features(study.rules), [results.sample(week) for week in range(1, now + 1)])
    return samples, _candidates(results, now, _feature_values(results, now))


def _pairs(results: Results, now: int) -> tuple[Any, Candidates]:
    from uptake.stages.pairing import pair_training_and_values  # it loads SciPy, which most families do without

    training, values = pair_training_and_values(results, now)
    return training, _candidates(results, now, values)


def training_and_candidates(
    results: Results, week: int, choice: Choice, sets: Callable[[int], Sets]
) -> tuple[Any, Any]:
    now, needs = week - 1, choice.needs
    match needs:
        case Needs.POWERS | Needs.AHA_POWERS:
            training, test = sets(week) if needs is Needs.POWERS else sets_of(results.study, results.aha_sums, week)[0]
            return training, test.powers
        case Needs.SAME_WEEK_POWERS:
            return same_week_sets([results.sums(t) for t in range(week)], results.study.adopted, choice.seed or 0)
        case Needs.NEIGHBOURS:
            return None, results.sums(now)
        case Needs.OTHER_ITEMS:
            return (results.snapshot(now), results.study.item), results.sums(now).at_risk
        case Needs.FEATURES:
            return _features(results, now)
        case Needs.PAIRS:
            return _pairs(results, now)


def fitted_on(training: Any, candidates: Any, choice: Choice, week: int) -> Fitted:
    module = module_of(choice)
    settings = module.Settings(**choice.settings) if hasattr(module, "Settings") else None
    return Fitted(module.fit(training, settings, random_numbers(choice, week)), candidates)


def fit(results: Results, week: int, choice: Choice, sets: Callable[[int], Sets]) -> Fitted:
    """Raises `NoScores`. A forecast's week has no stored sets, so the caller says where they come from."""
    if choice.needs_ties and not results.study.has_ties:
        raise NoScores("it needs ties, and the study has no `interactions`")
    if not results.study.counts.at_risk[week - 1]:
        raise NoScores("everyone has adopted")
    return fitted_on(*training_and_candidates(results, week, choice, sets), choice, week)


def predict(results: Results, week: int, choice: Choice) -> Prediction:
    try:
        return fit(results, week, choice, results.sets).prediction()
    except NoScores as cause:
        return Prediction(np.empty(0), reason=str(cause))
