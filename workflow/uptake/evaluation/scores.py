"""How the methods did in one week, in the few numbers that the tables are made from.

They are plain numbers, so the job that joins them starts without NumPy. The functions that count them import it.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from uptake.engine.results import Result, Results


@dataclass(frozen=True)
class MethodScores:
    chosen: Mapping[str, Any]
    reason: str | None  # why it has no scores
    ranks: list[list[float]]  # its `rank_record`, or nothing
    measures: Mapping[str, Any]  # of its ranking and of its probabilities, as far as it has them


@dataclass(frozen=True)
class WeekScores:
    week: int
    at_risk: int
    adopters: int
    adopters_without_new_neighbours: float | None
    others_without_new_neighbours: float | None
    reason: str | None  # why no method has an AUC
    methods: Mapping[str, MethodScores]

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        return cls(
            **{**content, "methods": {name: MethodScores(**scores) for name, scores in content["methods"].items()}}
        )

    def auc_row(self) -> list[Any]:
        aucs = (scores.measures.get("auc", math.nan) for scores in self.methods.values())
        return [self.week, self.at_risk, self.adopters, *aucs]


COUNTS = ["week", "at_risk", "adopters"]  # the first cells of an `auc_row`


def _outcomes(results: Results, week: int) -> WeekScores:
    """The week's scores with no method among them yet."""
    from uptake.network.distances import SUMS
    from uptake.network.training import SETS

    sets, is_unexposed = results.get(SETS, week), results.get(SUMS, week - 1).new_neighbours == 0
    adopted = sets.test.adopted
    adopters, others = (float(is_unexposed[rows].mean()) if rows.any() else None for rows in (adopted, ~adopted))
    return WeekScores(week, len(adopted), int(adopted.sum()), adopters, others, sets.why_no_auc(), {})


def _method_scores(results: Results, week: int, method: str) -> MethodScores:
    from uptake.evaluation.measures import method_scores

    return MethodScores(*method_scores(results, week, method))


def _week_scores(results: Results, week: int) -> WeekScores:
    methods = {method: results.get(METHOD_SCORES, week, method) for method in results.setting("labels")}
    return replace(results.get(OUTCOMES, week), methods=methods)


def _week_aucs(results: Results, week: int) -> dict[str, list[Any]]:
    names, cells = [*COUNTS, *results.setting("labels").values()], results.get(WEEK_SCORES, week).auc_row()
    return {name: [cell] for name, cell in zip(names, cells, strict=True)}


OUTCOMES = Result(_outcomes, "cache/scores/{week}.json", asdict, WeekScores.from_json)
METHOD_SCORES = Result(
    _method_scores, "cache/scores/{week}.{method}.json", asdict, lambda fields: MethodScores(**fields)
)
WEEK_SCORES = Result(_week_scores, "weeks/{week}/scores.json", asdict, WeekScores.from_json)
WEEK_AUCS = Result(_week_aucs, "weeks/{week}/auc.csv")
