"""Predict a week with each method of a family, and measure how well it did."""

from uptake.engine.job import run
from uptake.engine.results import StoredResults
from uptake.evaluation.scores import METHOD_SCORES
from uptake.methods.predicting import PREDICTION_FILES


def predict_week(results: StoredResults, week: int) -> None:
    for method in results.setting("family"):
        results.make(PREDICTION_FILES, week, method)
        results.make(METHOD_SCORES, week, method)


if __name__ == "__main__":
    run(predict_week)
