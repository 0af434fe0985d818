"""What is kept of a past week to learn from: the features of some of those at risk, and whether they adopted."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from uptake.features.names import Feature

MOST_ADOPTERS = 1000  # kept of one week
LEAST_OTHERS = 10_000  # kept of one week, if it has as many


class Sampling(NamedTuple):
    others: int  # non-adopters to keep of one week
    seed: int


class Sample(NamedTuple):
    at_risk: int  # in the whole week
    adopters: int  # in the whole week
    values: np.ndarray  # (rows, features), as of the week before
    adopted: np.ndarray  # (rows,) flags

    @property
    def stands_for(self) -> np.ndarray:
        """(rows,): for how many of the week's entities each row stands."""
        kept = int(self.adopted.sum())
        others = (self.at_risk - self.adopters) / max(len(self.adopted) - kept, 1)
        return np.where(self.adopted, self.adopters / max(kept, 1), others)


class Samples(NamedTuple):
    features: Sequence[Feature]
    weeks: Sequence[Sample]  # from week 1


class Candidates(NamedTuple):
    """The non-adopters to be scored."""

    values: np.ndarray  # (non-adopters, features)
    categories: Mapping[str, np.ndarray]  # per nominal attribute, each one's code
    category_names: Mapping[str, Sequence[str | None]]  # per nominal attribute, the text of each code
    missing: Mapping[str, np.ndarray] = {}  # per numeric attribute, flags of the values that are only filled in


def some(rows: np.ndarray, most: int, rng: "np.random.Generator") -> np.ndarray:
    """A random choice of at most so many, in order."""
    return rows if len(rows) <= most else np.sort(rng.choice(rows, most, replace=False))


def sampled_rows(adopted: np.ndarray, others: int, rng: "np.random.Generator") -> np.ndarray:
    """The rows to keep of a week with these outcomes, with at least so many others if there are."""
    chosen = some(np.flatnonzero(adopted), MOST_ADOPTERS, rng), some(np.flatnonzero(~adopted), others, rng)
    return np.sort(np.concatenate(chosen))
