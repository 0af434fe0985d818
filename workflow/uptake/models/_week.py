"""What a method is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from uptake.network._training import POWERS, Records, build_sets
from uptake.store.folder import Folder
from uptake.store.parquet import read_parquet


class NoScores(Exception):
    """A method cannot score this week. The message says why."""


@dataclass
class Prediction:
    """One value per non-adopter at T, in the study's order of entities."""

    score: np.ndarray
    probability: np.ndarray | None = None
    chosen: dict[str, Any] = field(default_factory=dict)


@dataclass
class Week:
    """The evaluation that predicts week `number` from what is known at `now`."""

    folder: Folder
    number: int

    @property
    def now(self) -> int:
        return self.number - 1

    @cached_property
    def sets(self) -> tuple[Records, Records]:
        """The training set, and the test set without its outcome."""
        return (
            read_parquet(self.folder.week(self.number, "training.parquet"), *POWERS, "adopted"),
            read_parquet(self.folder.week(self.number, "test.parquet"), *POWERS),
        )

    def powers(self, names: tuple[str, ...] = POWERS[:3], aha: bool = False) -> tuple[np.ndarray, ...]:
        """Training powers (records, powers), their outcomes, and test powers."""
        training, test = self.aha_sets if aha else self.sets
        adopted = training["adopted"].astype(bool)
        if reason := one_class(adopted):
            raise NoScores(reason)
        return (
            np.column_stack([training[name] for name in names]),
            adopted,
            np.column_stack([test[name] for name in names]),
        )

    @cached_property
    def aha_sets(self) -> tuple[Records, Records]:
        return build_sets(self.folder, self.number, aha=True)

    def rng(self, settings: Mapping[str, Any]) -> np.random.Generator:
        """Draws that depend on the seed and the week alone, so that a method's variants share them."""
        return np.random.default_rng([settings["seed"], self.number])


def one_class(adopted: np.ndarray) -> str | None:
    if adopted.all() or not adopted.any():
        return f"the training set has no {'non-adopters' if adopted.any() else 'adopters'}"
    return None


def sigmoid(log_odds: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):  # to infinity, which gives 0
        return 1 / (1 + np.exp(-log_odds))


def min_max(training: np.ndarray, test: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scale both by the training range. A constant power becomes 0 in both."""
    low, span = training.min(axis=0), np.ptp(training, axis=0)
    span = np.where(span > 0, span, np.inf)
    return (training - low) / span, (test - low) / span


def distinct_rows(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows in sorted order, and the place of each row among them. Faster than `np.unique`."""
    order = np.lexsort(points.T[::-1])
    ordered = points[order]
    new = np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]
    place = np.empty(len(points), np.intp)
    place[order] = np.cumsum(new) - 1
    return ordered[new], place


def stratified_folds(adopted: np.ndarray, folds: int, rng: np.random.Generator) -> np.ndarray:
    """Each record's fold. There are fewer folds when a class is smaller, and one if a class has one record."""
    folds = min(folds, adopted.sum(), (~adopted).sum())
    fold = np.empty(len(adopted), int)
    for members in (adopted, ~adopted):
        fold[members] = rng.permutation(members.sum()) % folds
    return fold


def in_fixed_order(points: np.ndarray, adopted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort records by value, so that a seeded draw does not depend on what entities are called."""
    order = np.lexsort((adopted, *points.T))
    return points[order], adopted[order]
