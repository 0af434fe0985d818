"""Predict a week with each method of a family, and measure how well it did.

Reads: weeks/<W>/training.parquet and test.parquet, and whatever else the family's methods learn from.
Writes: for each method, weeks/<W>/predictions/<id>.parquet, weeks/<W>/settings/<id>.json and its measures.
In the paper: LEMNB is Figures 2 to 5 with equations (13) to (41), the cascade methods are (47), and IP is (1).
The work is done by `predict` in uptake/methods/predicting.py, which calls `fit` of the method's file, such as
uptake/methods/paper/lemnb.py. The AUC is `auc` in uptake/methods/ranks.py.
"""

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
