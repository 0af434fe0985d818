"""What the live model's calls cost on twitter, beside item neighbours in SciPy, and with ten times the data."""

import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

import uptake
from benchmarks.figures import record
from benchmarks.next_adopter import split
from uptake.datasets.cascades import adoptions_of

_ROUNDS, _TOP = 5, 100


class ItemNeighbours:
    """The baseline. It takes ids and gives a data frame, as the model does."""

    def __init__(self, adoptions: pd.DataFrame) -> None:
        (entity, self._ids), (item, _) = (pd.factorize(adoptions[name]) for name in ("entity", "item"))
        self._numbers = {name: number for number, name in enumerate(self._ids)}
        self._held = csr_array((np.ones(len(entity)), (entity, item)))
        self._scale = self._held.sum(axis=0) ** -0.5

    def next_adopters(self, adopters: Sequence[str]) -> pd.DataFrame:
        known = [self._numbers[name] for name in adopters if name in self._numbers]
        scores = self._held @ (self._held[known].sum(axis=0) * self._scale)
        scores[known] = 0
        top = np.argpartition(-scores, _TOP)[:_TOP]
        top = top[np.argsort(-scores[top])]
        return pd.DataFrame({"rank": 1 + np.arange(_TOP), "entity": self._ids[top], "score": scores[top]})


def _milliseconds(call: Callable[[Any], object], arguments: Sequence[Any]) -> float:
    began = time.process_time()
    for argument in arguments:
        call(argument)
    return 1000 * (time.process_time() - began) / len(arguments)


def _costs(adoptions: pd.DataFrame, questions: list[list[str]], later: pd.DataFrame) -> dict[str, float]:
    began = time.process_time()
    model = uptake.fit(adoptions=adoptions)
    fit, baseline = time.process_time() - began, ItemNeighbours(adoptions)
    calls = (lambda adopters: model.next_adopters(adopters=adopters)), baseline.next_adopters
    ours, theirs = np.median([[_milliseconds(call, questions) for call in calls] for _ in range(_ROUNDS)], axis=0)
    return {
        "question, ms": ours,
        "item neighbours, ms": theirs,
        "ratio": ours / theirs,
        "one entity's next items, ms": _milliseconds(model.next_items, adoptions["entity"].unique()[:200]),
        "update by one row, ms": _milliseconds(lambda row: model.update(later[row : row + 1]), range(len(later))),
        "fit, s": fit,
    }


def main() -> None:
    warnings.simplefilter("ignore", uptake.UptakeWarning)
    known, judged = split("twitter")
    adoptions, later = adoptions_of(known), adoptions_of(judged).sort_values("time").tail(40)
    questions = [list(users)[:count] for users in judged.values() for count in range(1, min(len(users), 200))][::25]
    copies = (
        adoptions.assign(entity=adoptions["entity"] + "x" * i, item=adoptions["item"] + "x" * i) for i in range(10)
    )
    studies = {"twitter": adoptions, "ten copies of it": pd.concat(copies)}
    costs = {name: _costs(rows, questions, later) for name, rows in studies.items()}
    record("question-cost", pd.DataFrame(costs).T, "{:.2f}")


if __name__ == "__main__":
    main()
