"""Pooled's model of all items as of past weeks. One fit serves several weeks of the backtests and the calibration."""

from uptake.engine.results import Result, Results
from uptake.features import pair_samples
from uptake.features.pooled import pooled_features
from uptake.features.samples import Candidates, PairSamples
from uptake.methods.interface import NoScores
from uptake.methods.pooled import Examples, Settings, Shared, fit_shared
from uptake.methods.predicting import choice_in, random_numbers
from uptake.methods.registry import CATALOGUE_METHOD
from uptake.network.refits import fitted_at
from uptake.network.study import STUDY


def shared_model(results: Results, last: int) -> Shared:
    """The model of all items, from the weeks up to the last. Raises `NoScores`."""
    study, choice = results.get(STUDY), choice_in(results, CATALOGUE_METHOD)
    features, weeks = pooled_features(study.rules, study.item_profiles), pair_samples.pair_samples_up_to(results, last)
    settings = Settings(**choice.settings)
    return fit_shared(features, Examples(weeks, settings.half_life), settings, random_numbers(choice, last + 1))


def _past_model(results: Results, last: int) -> Shared | None:
    try:
        return shared_model(results, last)
    except NoScores:
        return None


PAST_MODEL = Result(
    _past_model,
    "cache/item-refits/{week}.arrow",
    pack=lambda shared: shared.packed() if shared else {},
    unpack=lambda stored: Shared.unpacked(stored) if stored else None,
)


def refit_if_due(results: Results, last: int) -> None:
    if fitted_at(last) == last:
        results.make(PAST_MODEL, last)


def training_and_candidates(results: Results, now: int) -> tuple[PairSamples, Candidates]:
    """A past week comes with the model of the last refit, unless that had nothing to learn from."""
    training, candidates = pair_samples.training_and_candidates(results, now)
    if now < results.get(STUDY).summary.last_week:
        training = training._replace(shared=results.get(PAST_MODEL, fitted_at(now)))
    return training, candidates
