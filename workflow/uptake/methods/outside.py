"""The scores of a model that is the user's own, as the prediction of a week. They are taken as they are given."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from uptake._errors import UptakeError, listed, shown
from uptake.engine.results import Result, Results
from uptake.methods.interface import Prediction
from uptake.network.distances import SUMS
from uptake.network.study import STUDY, backtested_weeks


def _not_given(results: Results, method: str) -> pa.Table:
    raise LookupError(f"the scores of {method} have not been put")


# By method: week, entity and score. Reading them is ingest's work, so the rule's script or `evaluate` puts them.
GIVEN_SCORES = Result(_not_given)


def given_prediction(results: Results, week: int, method: str, label: str) -> Prediction:
    """Only a week that is not backtested may have no scores at all."""
    table = results.get(GIVEN_SCORES, method)
    at_risk = results.get(STUDY).ids_of(results.get(SUMS, week - 1).at_risk)
    rows = table.filter(pc.field("week") == week)
    if not len(at_risk) or not (len(rows) or week in backtested_weeks(results)):
        return Prediction(np.empty(0), reason="its table has no scores for anyone at risk in this week")
    rows = rows.filter(pc.field("entity").isin(at_risk) & pc.field("score").is_valid())
    places = pc.index_in(rows["entity"], at_risk).to_numpy()
    counts, score = np.bincount(places, minlength=len(at_risk)), np.empty(len(at_risk))
    if (counts > 1).any():
        twice = at_risk[counts.argmax()].as_py()
        raise UptakeError(
            f"the scores of {shown(label)} have several values for {shown(twice)} in week {week}; keep one."
        )
    if not counts.all():
        lacking = at_risk.filter(pa.array(counts == 0)).to_pylist()
        raise UptakeError(
            f"the scores of {shown(label)} lack a finite number for {len(lacking):,} of "
            f"the {len(at_risk):,} at risk in week {week}: {listed(lacking, 3)}; score everyone in "
            f"weeks/{week}/test.parquet, or evaluate only later weeks with `backtest`."
        )
    score[places] = rows["score"].to_numpy()
    return Prediction(score)
