"""A method is fitted, and then asked.

Its module has `fit(training, settings, rng)`, which returns a `Model`, and a dataclass `Settings` if it has any.
The registry says what `training` and the candidates are. Neither holds anything that happened after week T.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

REASONS = 3  # per entity in a ranking
Asked = TypeVar("Asked")


class NoScores(Exception):
    """A method cannot score this week. The message says why."""


@dataclass
class Prediction:
    """One value per non-adopter at T, in the study's order of entities. With a `reason` there are none."""

    score: np.ndarray
    probability: np.ndarray | None = None
    chosen: dict[str, Any] = field(default_factory=dict)  # what the method settled for itself, such as k
    reason: str | None = None


class Example(IntEnum):
    """What a reason could name."""

    NONE = 0
    ITEM = 1  # one of the entity's items, which this item's adopters have too
    CONTACTS = 2  # those of its contacts who have adopted


class Reasons(NamedTuple):
    text: np.ndarray  # (candidates, REASONS), the weightiest first; an empty text is no reason
    by_neighbours: np.ndarray  # (candidates,) flags: one of the reasons is that neighbours have adopted
    examples: np.ndarray | None = None  # an `Example` for each text, if the model's reasons have topics


class Model(ABC, Generic[Asked]):
    @abstractmethod
    def score(self, candidates: Asked) -> Prediction: ...

    def explain(self, candidates: Asked) -> Reasons:
        return with_reason(np.zeros(len(self.score(candidates).score), bool), "")


def with_reason(flags: np.ndarray, reason: str, by_neighbours: bool = False) -> Reasons:
    """The reasons of a model that has only one, for the flagged candidates."""
    reasons = np.full((len(flags), REASONS), "", object)
    reasons[flags, 0] = reason
    return Reasons(reasons, flags & by_neighbours)


def expit(log_odds: np.ndarray) -> np.ndarray:
    """The probabilities. Importing SciPy for its function of this name would double the cost of a week's quick job."""
    with np.errstate(over="ignore"):  # to infinity, which gives 0
        return 1 / (1 + np.exp(-log_odds))
