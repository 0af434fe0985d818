"""Which items a week's backtest looks at, and how well their adopters were ranked."""

import numpy as np

from uptake.cataloguing.scoring import Scorer
from uptake.cataloguing.tally import Tally
from uptake.evaluation.measures import ranking_measures

_EVERY_WEEK_UP_TO, _REFIT_EVERY = 12, 4
_PAIRS, _LEAST_ITEMS, _MOST_ITEMS = 500_000, 3, 25  # scored in a week, when the config names no items


def fitted_at(now: int) -> int:
    """The last week that the model of all items has learnt from. Early on, each further week still teaches much."""
    return now if now <= _EVERY_WEEK_UP_TO else now - now % _REFIT_EVERY


def sampled_items(tally: Tally, seed: int) -> np.ndarray:
    """An item's luck is the same in every week, so that one which stays popular keeps its place in the sample."""
    count = int(np.clip(_PAIRS // max(tally.entities, 1), _LEAST_ITEMS, _MOST_ITEMS))
    return tally.drawn(tally.alive, tally.now, count, np.random.default_rng([seed, 0, 4]))


def ranking_quality(scorer: Scorer, item: int, adopters: np.ndarray) -> tuple[float, float]:
    """The AUC and the recall in the top 1%, with everyone at risk scored. Some of them adopted, and some did not."""
    at_risk = np.delete(np.arange(len(scorer.pairs.entity_values)), scorer.pairs.holders(np.array([item]))[1])
    measures = ranking_measures(scorer.log_odds(at_risk, np.full(len(at_risk), item)), np.isin(at_risk, adopters))
    return measures["auc"], measures["recall_1"]
