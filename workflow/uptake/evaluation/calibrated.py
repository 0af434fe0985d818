"""A week's predictions as probabilities, calibrated by the weeks before, and how well those did."""

from typing import Any

import numpy as np
import pyarrow as pa

from uptake.counting.item import PAST_COUNT
from uptake.engine.results import Result, Results
from uptake.evaluation.measures import probability_measures, top_of_the_list
from uptake.evaluation.scores import WEEK_SCORES
from uptake.files.columnar import table_of, to_numpy
from uptake.methods.calibration import calibrated_log_odds
from uptake.methods.interface import expit
from uptake.methods.predicting import prediction_of
from uptake.network.training import TEST_SET
from uptake.network.weeks import earlier_weeks

# Per method with scores: the measures of its calibrated probabilities and of its list's top, and the `demand`.
CalibratedMeasures = dict[str, dict[str, Any]]


def _calibrate(results: Results, week: int) -> tuple[dict[str, np.ndarray], CalibratedMeasures]:
    earlier = [results.get(WEEK_SCORES, past).methods for past in earlier_weeks(week)]
    adopted, probabilities, measures = to_numpy(results.get(TEST_SET, week)["adopted"]) == 1, {}, {}
    demand = {name: values.item() for name, values in results.get(PAST_COUNT, week).next_week._asdict().items()}
    for method, is_log_odds in results.setting("calibrated").items():
        if not (prediction := prediction_of(results, week, method)).reason:
            records = [np.array(past[method].ranks) for past in earlier if past[method].ranks]
            log_odds = calibrated_log_odds(prediction.score, records, demand["expected"], is_log_odds)
            probabilities[method] = expit(log_odds) * (demand["expected"] > 0)
            top_expected, top_actual = top_of_the_list(probabilities[method], adopted)
            more = {"demand": demand, "top_expected": top_expected, "top_actual": top_actual}
            measures[method] = probability_measures(probabilities[method], adopted) | more
    return probabilities, measures


def _calibrated(results: Results, week: int) -> pa.Table:
    return table_of({"entity": results.get(TEST_SET, week)["entity"]} | results.get(_CALIBRATION, week)[0])


def _measures(results: Results, week: int) -> CalibratedMeasures:
    return results.get(_CALIBRATION, week)[1]


_CALIBRATION = Result(_calibrate, keep=1)
CALIBRATED = Result(_calibrated, "calibrated/{week}.parquet", keep=1)
CALIBRATED_MEASURES = Result(_measures, "cache/calibrated/{week}.json")
