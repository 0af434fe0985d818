"""How well one method's scores did in one week. Tied entities count as if in random order."""

from typing import Any

import numpy as np

from uptake.engine.results import Results
from uptake.methods.calibration import rank_record
from uptake.methods.predicting import prediction_of
from uptake.methods.ranks import auc
from uptake.network.training import SETS

TOP_SHARES = (1, 5, 10)  # percent
GAIN_SHARES = np.r_[0, 0.5, 1:10, 10:101:5] / 100
_PROBABILITY_EDGES = 10 ** np.arange(-5, 0, 1 / 3)


def _down_the_ranking(score: np.ndarray, adopted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The entities and the adopters so far, at the start and after each group of equal scores."""
    _, group, sizes = np.unique(-score, return_inverse=True, return_counts=True)
    return np.r_[0, np.cumsum(sizes)], np.r_[0, np.cumsum(np.bincount(group, adopted))]


def reach_curve(score: np.ndarray, adopted: np.ndarray) -> list[list[int]]:
    """Numbers of contacts, and the adopters among so many at the top. Between these corners the curve is straight."""
    seen, found = _down_the_ranking(score, adopted)
    rises = np.flatnonzero(np.diff(found))
    corners = np.unique(np.r_[0, rises, rises + 1])
    return [seen[corners].tolist(), found[corners].astype(int).tolist()]


def ranking_measures(score: np.ndarray, adopted: np.ndarray) -> dict[str, Any]:
    seen, found = _down_the_ranking(score, adopted)
    hits = np.diff(found)

    def recall(share: Any) -> Any:
        return np.interp(share * len(score), seen, found) / found[-1]

    measures = {
        "auc": auc(score, adopted),
        "average_precision": float((hits * found[1:] / seen[1:]).sum() / found[-1]),
    }
    for percent in TOP_SHARES:
        measures[f"recall_{percent}"] = float(recall(percent / 100))
        measures[f"lift_{percent}"] = measures[f"recall_{percent}"] * 100 / percent
    return measures | {"gain": recall(GAIN_SHARES).tolist()}


def probability_measures(probability: np.ndarray, adopted: np.ndarray) -> dict[str, Any]:
    """With, per band of probability, the entities, the expected adopters and the actual ones."""
    band = np.searchsorted(_PROBABILITY_EDGES, probability)
    return {
        "brier": float(np.square(probability - adopted).mean()),
        "expected": float(probability.sum()),
        "bands": [
            np.bincount(band, each, len(_PROBABILITY_EDGES) + 1).tolist() for each in (None, probability, adopted)
        ],
    }


def top_size(listed: int) -> int:
    """The top of a list is its first 1%, and at least ten."""
    return min(max(-(-listed // 100), 10), listed)


def top_of_the_list(probability: np.ndarray, adopted: np.ndarray) -> tuple[float, float]:
    """The expected and the actual adopters there."""
    top = top_size(len(probability))
    least = np.partition(probability, -top)[-top]
    above, tied = probability > least, probability == least
    share = above + tied * (top - above.sum()) / tied.sum()
    return float(share @ probability), float(share @ adopted)


def method_scores(results: Results, week: int, method: str) -> tuple[Any, str | None, Any, dict[str, Any]]:
    """The fields of `MethodScores`."""
    prediction, sets = prediction_of(results, week, method), results.get(SETS, week)
    if prediction.reason:
        return prediction.chosen, prediction.reason, [], {}
    adopted = sets.test.adopted
    measures = {} if sets.why_no_auc() else ranking_measures(prediction.score, adopted)
    measures["reach"] = reach_curve(prediction.score, adopted)
    if prediction.probability is not None:
        measures |= probability_measures(prediction.probability, adopted)
    return prediction.chosen, None, rank_record(prediction.score, adopted).tolist(), measures
