"""How the methods did in one week, in the few numbers that the tables are made from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self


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
        return cls(**{**content, "methods": {name: MethodScores(**own) for name, own in content["methods"].items()}})

    def auc_row(self) -> list[Any]:
        aucs = (own.measures.get("auc", math.nan) for own in self.methods.values())
        return [self.week, self.at_risk, self.adopters, *aucs]


COUNTS = ["week", "at_risk", "adopters"]  # the first cells of an `auc_row`
# Per method with scores: the measures of its calibrated probabilities and of its list's top, and its level's `shock`.
CalibratedMeasures = Mapping[str, Mapping[str, Any]]
