"""What only an evaluation from Python has: scikit-learn classifiers among its methods, and all scores in one table."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from uptake._errors import UptakeError
from uptake.engine.results import Results
from uptake.evaluation.calibrated import CALIBRATED_MEASURES
from uptake.evaluation.scores import WEEK_SCORES
from uptake.methods.predicting import choice_in, prediction_of
from uptake.methods.registry import DEFAULT_FORECAST, METHODS, TAKEN_LABELS
from uptake.network.study import backtested_weeks
from uptake.network.training import TEST_SET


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


def prediction_table(results: Results) -> pd.DataFrame:
    """A method has NaN in a week that it cannot score."""
    weeks = []
    for week in backtested_weeks(results):
        # Only the latest predictions stay in memory, so each week is measured while its own are there.
        results.get(CALIBRATED_MEASURES, week)
        results.get(WEEK_SCORES, week)
        table = results.get(TEST_SET, week).select(["entity", "adopted"]).to_pandas()
        predictions = {
            label: prediction_of(results, week, method) for method, label in results.setting("labels").items()
        }
        scores = {label: np.nan if made.reason else made.score for label, made in predictions.items()}
        weeks.append(pd.DataFrame({"week": week, **table, **scores}))
    return (
        pd.concat(weeks, ignore_index=True)
        if weeks
        else pd.DataFrame(columns=["week", "entity", "adopted", *results.setting("labels").values()])
    )
