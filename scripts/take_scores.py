"""Take a week's scores from the table of a model that is the user's own, and measure how well they did."""

from functools import cache

from uptake.engine.job import run
from uptake.engine.results import StoredResults
from uptake.evaluation.scores import METHOD_SCORES
from uptake.ingest.scores import read_scores
from uptake.methods.outside import GIVEN_SCORES
from uptake.methods.predicting import PREDICTION_FILES
from uptake.network.study import STUDY


@cache
def read_once(results: StoredResults, method: str) -> None:
    results.put(GIVEN_SCORES, read_scores(results.setting("table"), results.get(STUDY).summary), method)


def take_scores(results: StoredResults, week: int) -> None:
    read_once(results, method := results.setting("method"))
    results.make(PREDICTION_FILES, week, method)
    results.make(METHOD_SCORES, week, method)


if __name__ == "__main__":
    run(take_scores)
