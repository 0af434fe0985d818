"""Predict each week of a block by Hazard or by Pooled, for the evaluation and for the forecast."""

from uptake.engine.job import run
from uptake.engine.results import StoredResults
from uptake.methods.predicting import PAST_RANKING
from uptake.methods.trees import skip_scikit_learn


def rank_past_week(results: StoredResults, week: int) -> None:
    results.make(PAST_RANKING, week, results.setting("method"))


if __name__ == "__main__":
    skip_scikit_learn()
    run(rank_past_week)
