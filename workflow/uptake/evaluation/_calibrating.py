"""Store and measure each week's calibrated probabilities."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from uptake.evaluation._measures import probability_measures
from uptake.models._calibration import calibrated_log_odds, counted_level
from uptake.models._level import WINDOW, Level
from uptake.models._week import sigmoid
from uptake.store.files import read_json, write_json
from uptake.store.folder import FIRST_EVALUATION_WEEK, Folder
from uptake.store.parquet import read_parquet, write_parquet


def earlier_weeks(week: int) -> range:
    """The out-of-sample weeks that calibrate `week`."""
    return range(max(week - WINDOW, FIRST_EVALUATION_WEEK), week)


def calibrate_scores(folder: Folder, methods: Sequence[str]) -> None:
    weeks = range(FIRST_EVALUATION_WEEK, read_json(folder.account)["periods"] + 1)
    scores = {week: read_json(folder.week(week, "scores.json"))["methods"] for week in weeks}
    measures = [_calibrate(folder, week, methods, [scores[each] for each in earlier_weeks(week)]) for week in weeks]
    write_json(folder.calibrated("measures.json"), measures)


def _calibrate(folder: Folder, week: int, methods: Sequence[str], earlier: list[Any]) -> dict[str, Any]:
    test = read_parquet(folder.week(week, "test.parquet"), "entity", "adopted")
    counted = counted_level(folder, week - 1)
    columns: dict[str, Any] = {"entity": test["entity"]}
    measures = {}
    for method in methods:
        score, level = read_parquet(folder.predictions(week, method), "score")["score"], counted
        if not len(score):
            continue
        if method == "hazard":  # its own probabilities are for next week already
            level = Level(**read_json(folder.chosen(week, method))["chosen"])
        else:
            records = [np.array(past[method]["ranks"]) for past in earlier if "ranks" in past[method]]
            score = calibrated_log_odds(score, records, level)
        columns[method] = sigmoid(score)
        measures[method] = probability_measures(columns[method], test["adopted"]) | {"shock": level.shock}
    write_parquet(folder.calibrated(f"{week}.parquet"), columns)
    return measures
