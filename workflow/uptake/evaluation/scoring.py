"""Compare one week's predictions with who adopted."""

from collections.abc import Mapping

import numpy as np

from uptake.evaluation.calibration import rank_record
from uptake.evaluation.measures import probability_measures, ranking_measures
from uptake.evaluation.scores import MethodScores, WeekScores
from uptake.models.interface import Prediction
from uptake.network.training import Sets, one_class


def _method_scores(prediction: Prediction, adopted: np.ndarray, has_auc: bool) -> MethodScores:
    if prediction.reason:
        return MethodScores(prediction.chosen, prediction.reason, [], {})
    measures = ranking_measures(prediction.score, adopted) if has_auc else {}
    if prediction.probability is not None:
        measures |= probability_measures(prediction.probability, adopted)
    return MethodScores(prediction.chosen, None, rank_record(prediction.score, adopted).tolist(), measures)


def week_scores(week: int, sets: Sets, new_neighbours: np.ndarray, predictions: Mapping[str, Prediction]) -> WeekScores:
    adopted, reason = sets.test.adopted, one_class(sets.training.adopted)
    if adopted.all() or not adopted.any():
        reason = "everyone has adopted" if adopted.all() else "nobody adopts"
    adopters, others = (float((new_neighbours[m] == 0).mean()) if m.any() else None for m in (adopted, ~adopted))
    methods = {method: _method_scores(prediction, adopted, not reason) for method, prediction in predictions.items()}
    return WeekScores(week, len(adopted), int(adopted.sum()), adopters, others, reason, methods)
