"""Fit a method on what is known at the end of a week, and ask it about the next."""

from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from uptake.engine.results import Files, Result, Results
from uptake.files.columnar import table_of, to_numpy
from uptake.methods.interface import Model, NoScores, Prediction
from uptake.methods.paper.same_week import same_week_sets
from uptake.methods.ranks import without_round_off
from uptake.methods.registry import FEATURE_MODULES, METHODS, RANKED_AHEAD, Choice, Needs
from uptake.network.distances import SUMS, aha_sums_at
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY
from uptake.network.training import SETS, TEST_SET, Sets, build_sets


class Fitted(NamedTuple):
    model: Model[Any]
    candidates: Any  # the non-adopters, in the form that the model takes

    def prediction(self) -> Prediction:
        prediction = self.model.score(self.candidates)
        if not np.isfinite(prediction.score).all():
            raise FloatingPointError(f"{type(self.model).__name__} gave a score that is not finite")
        return replace(prediction, score=without_round_off(prediction.score.astype(float)))


def random_numbers(choice: Choice, week: int) -> np.random.Generator:
    """They depend on no other week or method, so one week alone gives what it gives in a full run."""
    return np.random.default_rng([choice.seed or 0, week])


def choice_in(results: Results, method: str) -> Choice:
    told = results.setting(f"method {method}")
    return Choice(**{**told, "needs": Needs(told["needs"])})


def training_and_candidates(results: Results, week: int, choice: Choice, sets: Result[Sets] = SETS) -> tuple[Any, Any]:
    now, study = week - 1, results.get(STUDY)
    match choice.needs:
        case Needs.POWERS:
            training, test = results.get(sets, week)
            return training, test.powers
        case Needs.AHA_POWERS:
            (training, test), _ = build_sets([aha_sums_at(results, t) for t in range(week)], study.adopted)
            return training, test.powers
        case Needs.SAME_WEEK_POWERS:
            return same_week_sets([results.get(SUMS, t) for t in range(week)], study.adopted, choice.seed or 0)
        case Needs.NEIGHBOURS:
            return None, results.get(SUMS, now)
        case Needs.OTHER_ITEMS:
            return (results.get(SNAPSHOT, now), study.item), results.get(SUMS, now).at_risk
        case Needs.FEATURES | Needs.PAIRS:
            samples, candidates = import_module(f"uptake.{FEATURE_MODULES[choice.needs]}").training_and_candidates(
                results, now
            )
            return samples, candidates
    raise ValueError(f"{choice.label} is not fitted")


def fitted_on(training: Any, candidates: Any, choice: Choice, week: int) -> Fitted:
    module = import_module(f"uptake.methods.{choice.module}")
    settings = module.Settings(**choice.settings) if hasattr(module, "Settings") else None
    return Fitted(module.fit(training, settings, random_numbers(choice, week)), candidates)


def fit(results: Results, week: int, choice: Choice, sets: Result[Sets] = SETS) -> Fitted:
    """Raises `NoScores`."""
    if choice.needs_ties and not results.get(STUDY).has_ties:
        raise NoScores("it needs ties, and the study has no `interactions`")
    if not len(results.get(SUMS, week - 1).at_risk):
        raise NoScores("everyone has adopted" + " or left" * bool((results.get(STUDY).left < week).any()))
    return fitted_on(*training_and_candidates(results, week, choice, sets), choice, week)


def predict(results: Results, week: int, choice: Choice) -> Prediction:
    if choice.needs is Needs.GIVEN:
        given: Prediction = import_module(f"uptake.methods.{choice.module}").given_prediction(
            results, week, choice.id, choice.label
        )
        return given
    try:
        return fit(results, week, choice).prediction()
    except NoScores as cause:
        return Prediction(np.empty(0), reason=str(cause))


def _past_ranking(results: Results, week: int, method: str) -> Prediction:
    return predict(results, week, choice_in(results, method))


def _prediction_files(results: Results, week: int, method: str) -> Files:
    choice = choice_in(results, method)
    made = results.get(PAST_RANKING, week, method) if method in RANKED_AHEAD else predict(results, week, choice)
    count = len(made.score)
    probability = pa.nulls(count, pa.float64()) if made.probability is None else made.probability
    columns = {"entity": results.get(TEST_SET, week)["entity"][:count], "score": made.score, "probability": probability}
    settings = dict(choice.settings) | ({} if choice.seed is None else {"seed": choice.seed})
    return {
        f"predictions/{method}.parquet": table_of(columns),
        f"settings/{method}.json": {"settings": settings, "chosen": made.chosen, "reason": made.reason},
    }


def prediction_of(results: Results, week: int, method: str) -> Prediction:
    """As the evaluation has stored it."""
    files = results.get(PREDICTION_FILES, week, method)
    table, about = files[f"predictions/{method}.parquet"], files[f"settings/{method}.json"]
    probability = None if table["probability"].null_count else to_numpy(table["probability"])
    return Prediction(to_numpy(table["score"]), probability, about["chosen"], about["reason"])


PAST_RANKING = Result(
    _past_ranking, "cache/past-rankings/{week}.{method}.arrow", vars, lambda fields: Prediction(**fields), keep=1
)
PREDICTION_FILES = Result(_prediction_files, "weeks/{week}/", keep=2 * len(METHODS))
