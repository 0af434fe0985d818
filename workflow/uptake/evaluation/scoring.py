"""Compare one week's predictions with who adopted."""

import numpy as np

from uptake.evaluation.measures import probability_measures, ranking_measures
from uptake.evaluation.scores import MethodScores, WeekScores
from uptake.methods.calibration import rank_record
from uptake.methods.interface import Prediction
from uptake.network.training import Sets, one_class


def _why_no_auc(sets: Sets) -> str | None:
    adopted = sets.test.adopted
    if adopted.all() or not adopted.any():
        return "everyone has adopted" if adopted.all() else "nobody adopts"
    return one_class(sets.training.adopted)


def method_scores(prediction: Prediction, sets: Sets) -> MethodScores:
    if prediction.reason:
        return MethodScores(prediction.chosen, prediction.reason, [], {})
    adopted = sets.test.adopted
    measures = {} if _why_no_auc(sets) else ranking_measures(prediction.score, adopted)
    if prediction.probability is not None:
        measures |= probability_measures(prediction.probability, adopted)
    return MethodScores(prediction.chosen, None, rank_record(prediction.score, adopted).tolist(), measures)


def week_outcomes(week: int, sets: Sets, new_neighbours: np.ndarray) -> WeekScores:
    """The week's scores with no method among them yet."""
    adopted = sets.test.adopted
    adopters, others = (float((new_neighbours[m] == 0).mean()) if m.any() else None for m in (adopted, ~adopted))
    return WeekScores(week, len(adopted), int(adopted.sum()), adopters, others, _why_no_auc(sets), {})
