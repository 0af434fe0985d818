"""Run methods on one week and store what they say."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np
import pyarrow as pa

from uptake.models._ranks import without_round_off
from uptake.models._week import NoScores, Prediction, Week
from uptake.store.files import write_json
from uptake.store.folder import Folder
from uptake.store.parquet import read_parquet, write_parquet


def run_method(week: Week, method: Mapping[str, Any]) -> Prediction:
    prediction: Prediction = import_module(f"uptake.models.{method['module']}").predict(week, method["settings"])
    if not np.isfinite(prediction.score).all():
        raise FloatingPointError(f"{method['module']} gave a score that is not finite")
    prediction.score = without_round_off(prediction.score.astype(float))
    return prediction


def predict_week(folder: Folder, number: int, methods: Mapping[str, Mapping[str, Any]]) -> None:
    week = Week(folder, number)
    entity = read_parquet(folder.week(number, "test.parquet"), "entity")["entity"]
    for name, method in methods.items():
        try:
            if not len(entity):
                raise NoScores("everyone has adopted")
            prediction, reason = run_method(week, method), None
        except NoScores as cause:
            prediction, reason = Prediction(np.empty(0)), str(cause)
        count = len(prediction.score)
        probability = pa.nulls(count, pa.float64()) if prediction.probability is None else prediction.probability
        write_parquet(
            folder.predictions(number, name),
            {"entity": entity[:count], "score": prediction.score, "probability": probability},
        )
        write_json(
            folder.chosen(number, name),
            {"settings": method["settings"], "chosen": prediction.chosen, "reason": reason},
        )
