"""What goes with adopting: refit a model of features without each group of data, and describe its main effects."""

from typing import Any

import numpy as np

from uptake.explain.drivers import EVERYTHING
from uptake.explain.effects import Effect, main_effects
from uptake.features.feature import ACTIVITY, ATTRIBUTES, GROUPS, NETWORK, OTHER_ITEMS
from uptake.features.hazard import hazard_features
from uptake.features.samples import Candidates, PairSamples, Samples
from uptake.methods.interface import NoScores
from uptake.methods.ranks import auc
from uptake.methods.registry import Choice, Needs
from uptake.network.sampling import (
    LEAST_OTHERS,
    Sample,
    rows_to_fit,
    rows_to_keep,
)
from uptake.stages.predicting import fitted_on, training_and_candidates
from uptake.stages.results import Results, Study


def groups_in(study: Study, now: int) -> list[str]:
    """Those of which the study has data by the end of this week."""
    has = {
        NETWORK: study.has_ties,
        ACTIVITY: study.rules.activity,
        OTHER_ITEMS: (study.adoptions(0, now).item != study.item).any(),
        ATTRIBUTES: study.rules.of_kind("number", "category"),
    }
    return [group for group in GROUPS if has[group]]


def _thinned(week: Sample, others: int, rng: np.random.Generator) -> Sample:
    """With no more non-adopters than a fit draws, so that every refit learns from the same rows."""
    rows = np.sort(rows_to_fit(week.adopted, others, rng))
    return week._replace(values=week.values[rows], adopted=week.adopted[rows])


def _training_and_test(results: Results, week: int, choice: Choice) -> tuple[Any, np.ndarray, np.ndarray]:
    """What the method learns from, and the features and outcomes of the week. A large week is sampled."""
    rng = np.random.default_rng([choice.seed or 0, week, 3])
    if choice.needs is Needs.FEATURES:
        past = [_thinned(results.sample(each), choice.settings["sample"], rng) for each in range(1, week)]
        test = results.sample(week)
        return Samples(hazard_features(results.study.rules), past), test.values, test.adopted
    training, candidates = training_and_candidates(results, week, choice, results.sets)
    adopted = results.study.adopted[results.sums(week - 1).at_risk] == week
    rows = rows_to_keep(adopted, LEAST_OTHERS, rng)
    return training, candidates.values[rows], adopted[rows]


def _own_weeks(training: Any) -> list[Any]:
    """The past weeks' rows of the item under study."""
    if isinstance(training, PairSamples):
        return [week.of_item(training.item) for week in training.weeks]
    return list(training.weeks)


def weekly_aucs(results: Results, week: int, choice: Choice) -> dict[str, float]:
    """The week's AUC with everything and without each group, or nothing if it has none."""
    study = results.study
    if not 0 < study.counts.adopters[week - 1] < study.counts.at_risk[week - 1]:
        return {}
    training, values, adopted = _training_and_test(results, week, choice)

    def auc_without(group: str | None) -> float:
        # A model learns nothing from a feature that is 0 in every row.
        kept = np.array([group not in feature.groups for feature in training.features])
        weeks = _own_weeks(training) if group == OTHER_ITEMS else training.weeks
        weeks = [each._replace(values=each.values * kept) if len(each.values) else each for each in weeks]
        fitted = fitted_on(training._replace(weeks=weeks), Candidates(values * kept, {}, {}), choice, week)
        return auc(fitted.prediction().score, adopted)

    try:
        aucs = dict.fromkeys((EVERYTHING, *GROUPS), auc_without(None))
    except NoScores:
        return {}
    for group in groups_in(study, week - 1):
        try:
            aucs[group] = auc_without(group)
        except NoScores:  # all that it had learnt came from other items
            aucs[group] = 0.5
    return aucs


def effects_of(results: Results, now: int, choice: Choice) -> list[Effect]:
    """Of the model that forecasts the week after `now`, or none if there is no such model."""
    if not results.study.counts.at_risk[now]:
        return []
    training, candidates = training_and_candidates(results, now + 1, choice, results.sets)
    try:
        model = fitted_on(training, candidates, choice, now + 1).model
    except NoScores:
        return []

    def log_odds(values: np.ndarray) -> np.ndarray:
        return model.score(Candidates(values, {}, {})).score

    past = [(week.values, week.adopted) for week in _own_weeks(training)]
    rng = np.random.default_rng([choice.seed or 0, now + 1, 3])
    return main_effects(training.features, log_odds, candidates, past, rng)
