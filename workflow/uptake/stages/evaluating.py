"""Calibrate a week's predictions by the weeks before."""

import numpy as np
from scipy.special import expit

from uptake.evaluation.measures import probability_measures, top_of_the_list
from uptake.evaluation.scores import CalibratedMeasures
from uptake.methods.calibration import calibrated_log_odds
from uptake.methods.interface import Prediction
from uptake.methods.level import Level, counted_level
from uptake.network.weeks import earlier_weeks
from uptake.stages.results import Results, Study


def next_week_log_odds(
    study: Study, week: int, prediction: Prediction, calibrated: bool, records: list[np.ndarray]
) -> tuple[np.ndarray, Level]:
    """`records` are the method's `rank_record` of the earlier weeks. One that is `calibrated` has its own level."""
    level = Level(**prediction.chosen) if calibrated else counted_level(study.counts, week - 1)
    return calibrated_log_odds(prediction.score, records, level, is_log_odds=calibrated), level


def calibrate(
    results: Results, week: int, methods: dict[str, bool]
) -> tuple[dict[str, np.ndarray], CalibratedMeasures]:
    """The probabilities of each method that has scores, and their measures. `methods` says which are `calibrated`."""
    earlier = [results.scores(each).methods for each in earlier_weeks(week)]
    adopted, probabilities, measures = results.sets(week).test.adopted, {}, {}
    for method, calibrated in methods.items():
        if not (prediction := results.prediction(week, method)).reason:
            records = [np.array(past[method].ranks) for past in earlier if past[method].ranks]
            log_odds, level = next_week_log_odds(results.study, week, prediction, calibrated, records)
            probabilities[method] = expit(log_odds)
            top_expected, top_actual = top_of_the_list(probabilities[method], adopted)
            more = {"shock": level.shock, "top_expected": top_expected, "top_actual": top_actual}
            measures[method] = probability_measures(probabilities[method], adopted) | more
    return probabilities, measures
