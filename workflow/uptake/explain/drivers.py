"""How much backtest AUC a model loses when it is refitted without one group of a study's data."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from uptake.engine.results import Result, Results
from uptake.features.feature import ACTIVITY, ATTRIBUTES, GROUPS, NETWORK, OTHER_ITEMS
from uptake.features.hazard import hazard_features
from uptake.features.samples import SAMPLE, Candidates, PairSamples, Samples
from uptake.methods.interface import NoScores
from uptake.methods.predicting import choice_in, fitted_on, training_and_candidates
from uptake.methods.ranks import auc
from uptake.methods.registry import Choice, Needs
from uptake.network.distances import SUMS
from uptake.network.refits import fitted_at
from uptake.network.sampling import LEAST_OTHERS, Sample, rows_to_fit, rows_to_keep
from uptake.network.study import STUDY, CleanTables
from uptake.network.weeks import evaluation_weeks

EVERYTHING = "everything"
Aucs = Mapping[str, float]  # of one week: with EVERYTHING, and without each group. Empty if the week has no AUC.
COLUMNS = ("group", "gain", "low", "high", "auc", "auc_without", "weeks", "method", "note")
_LACKING = {
    NETWORK: "the study has no interactions",
    ACTIVITY: "the study has no activity",
    OTHER_ITEMS: "the study has no other items",
    ATTRIBUTES: "the study has no attributes",
}


def _mean_with_interval(values: np.ndarray) -> tuple[float, float, float]:
    """Student's 95% interval, which one value does not have."""
    count, mean = len(values), float(values.mean())
    half = float(stdtrit(count - 1, 0.975) * values.std(ddof=1) / np.sqrt(count)) if count > 1 else np.nan
    return mean, mean - half, mean + half


def driver_rows(weekly: Sequence[Aucs], present: Collection[str], label: str) -> list[tuple[Any, ...]]:
    """One row of COLUMNS per group. `present` are the groups that the study has."""
    scored, rows = [week for week in weekly if week], list[tuple[Any, ...]]()
    for group in GROUPS:
        note = "" if group in present else _LACKING[group]
        if scored:
            full, without = (np.array([week[name] for week in scored]) for name in (EVERYTHING, group))
            gain = (0.0, 0.0, 0.0) if note else _mean_with_interval(full - without)
            rows.append((group, *gain, full.mean(), without.mean(), len(scored), label, note))
        else:
            rows.append((group, *[np.nan] * 5, 0, label, note or "none of the recent weeks has an AUC"))
    return rows


def groups_in(study: CleanTables, now: int) -> list[str]:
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
        past = [_thinned(results.get(SAMPLE, earlier), choice.settings["sample"], rng) for earlier in range(1, week)]
        test = results.get(SAMPLE, week)
        return Samples(hazard_features(results.get(STUDY).rules), past), test.values, test.adopted
    training, candidates = training_and_candidates(results, week, choice)
    adopted = results.get(STUDY).adopted[results.get(SUMS, week - 1).at_risk] == week
    rows = rows_to_keep(adopted, LEAST_OTHERS, rng)
    return training, candidates.values[rows], adopted[rows]


def weeks_of_the_item(training: Any) -> list[Any]:
    """The past weeks' rows of the item under study."""
    if isinstance(training, PairSamples):
        return [week.of_item(training.item) for week in training.weeks]
    return list(training.weeks)


def _without(training: Any, group: str) -> Any:
    """A model learns nothing from a feature that is 0 in every row."""
    kept = np.array([group not in feature.groups for feature in training.features])
    weeks = weeks_of_the_item(training) if group == OTHER_ITEMS else training.weeks
    return training._replace(
        weeks=[rows._replace(values=rows.values * kept) if len(rows.values) else rows for rows in weeks]
    )


def _refitted_without(results: Results, training: PairSamples, group: str, choice: Choice) -> PairSamples:
    """Pooled's model of all items is fitted without a group as seldom as with it, and then ignores that group."""
    last = fitted_at(len(training.weeks))
    models = results.get(_MODELS_WITHOUT)
    training = training._replace(shared=None)
    if (last, group) not in models:
        try:
            fitted = fitted_on(_without(training._replace(weeks=training.weeks[:last]), group), None, choice, last + 1)
        except NoScores:  # there may be more to learn from by now
            return cast(PairSamples, _without(training, group))
        models[last, group] = vars(fitted.model)["shared"]
    return training._replace(shared=models[last, group])


_MODELS_WITHOUT: Result[dict[tuple[int, str], Any]] = Result(lambda results: {})


def weekly_aucs(results: Results, week: int, choice: Choice) -> Aucs:
    """The week's AUC with everything and without each group, or nothing if it has none."""
    study = results.get(STUDY)
    if not 0 < study.counts.adopters[week - 1] < study.counts.at_risk[week - 1]:
        return {}
    training, values, adopted = _training_and_test(results, week, choice)

    def auc_without(group: str | None) -> float:
        rows = training
        if group:
            is_refitted = isinstance(training, PairSamples) and training.shared
            rows = _refitted_without(results, training, group, choice) if is_refitted else _without(training, group)
        return auc(fitted_on(rows, Candidates(values, {}, {}), choice, week).prediction().score, adopted)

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


def driver_choice(results: Results) -> Choice:
    return choice_in(results, results.setting("driver_method"))


def _refitted_aucs(results: Results, week: int) -> Aucs:
    return weekly_aucs(results, week, driver_choice(results))


def _drivers(results: Results) -> pd.DataFrame:
    study, label = results.get(STUDY), driver_choice(results).label
    now = study.summary.last_week
    weekly = [results.get(REFITTED_AUCS, week) for week in evaluation_weeks(now, results.setting("driver_weeks"))]
    return pd.DataFrame(driver_rows(weekly, groups_in(study, now), label), columns=COLUMNS)


REFITTED_AUCS = Result(_refitted_aucs, "cache/refits/{week}.json")
DRIVERS = Result(_drivers, "tables/drivers.csv")
