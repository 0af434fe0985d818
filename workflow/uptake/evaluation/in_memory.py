"""What only an evaluation from Python has: scikit-learn classifiers among its methods, and all scores in one table."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from uptake._errors import UptakeError
from uptake.counting.item import PAST_COUNT
from uptake.engine.results import Files, Result, Results
from uptake.evaluation.calibrated import CALIBRATED_MEASURES
from uptake.evaluation.scores import WEEK_SCORES
from uptake.features.pair_samples import PAIR_SAMPLE
from uptake.features.samples import SAMPLE
from uptake.methods.predicting import PREDICTION_FILES, choice_in, prediction_of
from uptake.methods.registry import DEFAULT_FORECAST, METHODS, TAKEN_LABELS, Needs
from uptake.network.distances import SUMS
from uptake.network.study import backtested_weeks
from uptake.network.training import TEST_SET
from uptake.network.weeks import earlier_weeks

_SAMPLES: dict[Needs, Result[Any]] = {Needs.FEATURES: SAMPLE, Needs.PAIRS: PAIR_SAMPLE}


def is_classifier(method: object) -> bool:
    """As opposed to the id of one of uptake's own."""
    if not hasattr(method, "fit"):
        return False
    if isinstance(method, type):
        raise UptakeError(f"`methods` has the class {method.__name__}; give an instance, as in `{method.__name__}()`.")
    if not (
        hasattr(method, "get_params") and (hasattr(method, "predict_proba") or hasattr(method, "decision_function"))
    ):
        raise UptakeError(
            f"`methods` has a {type(method).__name__}, which is no scikit-learn classifier with `predict_proba` or "
            "`decision_function`; give its predictions as `scores`."
        )
    return True


def evaluate_these(results: Results, methods: Sequence[Any]) -> None:
    """Ids and classifiers, in this order, before the study's `scores`. A second of one class gets a number."""
    given = {method: label for method, label in results.setting("labels").items() if method not in METHODS}
    labels, choices, hazard = dict[str, str](), {}, choice_in(results, DEFAULT_FORECAST)
    for place, method in enumerate(methods):
        if not is_classifier(method):
            labels[method] = METHODS[method].label
            continue
        name, taken = type(method).__name__, TAKEN_LABELS | {label.lower() for label in (labels | given).values()}
        label = next(label for i in count(1) if (label := f"{name} {i}" if i > 1 else name).lower() not in taken)
        labels[key := f"classifier-{place}"], settings = label, {**hazard.settings, "estimator": method}
        choice = hazard._replace(id=key, label=label, module="classifier", calibrated=False, settings=settings)
        choices[f"method {key}"] = choice._asdict()
    calibrated = {method: method in METHODS and METHODS[method].calibrated for method in labels | given}
    results.change_settings(choices | {"labels": labels | given, "calibrated": calibrated})


def learn_ahead(results: Results, methods: Iterable[str], last: int) -> None:
    """Sample the weeks up to the last for these methods, so that no core has to do that again for its own weeks."""
    needs = {choice_in(results, method).needs for method in methods}
    samples: list[Result[Any]] = [result for kind, result in _SAMPLES.items() if kind in needs]

    def sample(results: Results, week: int) -> None:
        results.get(SUMS, week - 1)
        for result in samples:
            results.get(result, week)

    results.for_each(sample, range(1, last + 1))


def _predicted(results: Results, week: int) -> tuple[pa.Table, dict[str, Files]]:
    """The week's test set and each method's files. Only the latest of those stay in memory, so it is scored now."""
    results.get(WEEK_SCORES, week)
    files = {method: results.get(PREDICTION_FILES, week, method) for method in results.setting("labels")}
    return results.get(TEST_SET, week), files


def prediction_table(results: Results) -> pd.DataFrame:
    """A method has NaN in a week that it cannot score."""
    labels, weeks, tables = results.setting("labels"), backtested_weeks(results), []
    if not weeks:
        return pd.DataFrame(columns=["week", "entity", "adopted", *labels.values()])
    learn_ahead(results, labels, weeks[-1])
    results.get_each(WEEK_SCORES, earlier_weeks(weeks[0]))
    results.get_each(PAST_COUNT, weeks)
    for week, (test_set, files) in zip(weeks, results.for_each(_predicted, weeks), strict=True):
        results.put(TEST_SET, test_set, week)
        for method, of_method in files.items():
            results.put(PREDICTION_FILES, of_method, week, method)
        results.get(CALIBRATED_MEASURES, week)
        predictions = {label: prediction_of(results, week, method) for method, label in labels.items()}
        scores = {label: np.nan if made.reason else made.score for label, made in predictions.items()}
        tables.append(pd.DataFrame({"week": week, **test_set.select(["entity", "adopted"]).to_pandas(), **scores}))
    return pd.concat(tables, ignore_index=True)
