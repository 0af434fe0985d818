"""Store and measure one week's calibrated probabilities."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from uptake._folder import FIRST_EVALUATION_WEEK, Folder
from uptake._storage import read_json, read_parquet, write_json, write_parquet
from uptake.evaluation._measures import probability_measures
from uptake.models._calibration import calibrated_log_odds, counted_level
from uptake.models._level import WINDOW, Level
from uptake.models._week import sigmoid


def earlier_weeks(week: int) -> range:
    """The out-of-sample weeks that calibrate `week`."""
    return range(max(week - WINDOW, FIRST_EVALUATION_WEEK), week)


def calibrate_week(folder: Folder, week: int, methods: Sequence[str]) -> None:
    earlier = [read_json(folder.week(each, "scores.json"))["methods"] for each in earlier_weeks(week)]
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
    write_parquet(folder.week(week, "calibrated.parquet"), columns)
    write_json(folder.week(week, "calibrated.json"), measures)
