"""Compare one week's predictions with who adopted."""

from uptake.evaluation.measures import probability_measures, ranking_measures, why_no_auc
from uptake.evaluation.scores import MethodScores
from uptake.methods.calibration import rank_record
from uptake.methods.interface import Prediction
from uptake.network.training import Sets


def method_scores(prediction: Prediction, sets: Sets) -> MethodScores:
    if prediction.reason:
        return MethodScores(prediction.chosen, prediction.reason, [], {})
    adopted = sets.test.adopted
    measures = {} if why_no_auc(sets) else ranking_measures(prediction.score, adopted)
    if prediction.probability is not None:
        measures |= probability_measures(prediction.probability, adopted)
    return MethodScores(prediction.chosen, None, rank_record(prediction.score, adopted).tolist(), measures)
