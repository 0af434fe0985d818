"""The strong peer for an entity's next items: item neighbours with fading weights, times a power of recent popularity.

With x the faded adoptions and d an entity's weight, items i and j are as alike as the cosine of their columns of
x * sqrt(d). An entity's score of i is the sum of i's likeness to its own items, of which the recent weigh more, times
(i's recent adopters + `floor`) ** `power`. Every item that anyone has adopted may be listed.
"""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array

from benchmarks.outcomes import LIST_LENGTH, Week


class Likeness(NamedTuple):
    own_half_life: float = 4  # in weeks, of the adoptions of the entity that gets the list
    half_life: float = 8  # of the adoptions from which likeness is judged
    damping: float = 0.5  # d is an entity's number of adoptions, to the power of minus this
    shrinkage: float = 0.25  # is added to an item's squared length, so that an item with few adopters is like no other


class Popularity(NamedTuple):
    popularity_half_life: float = 1
    power: float = 0.5
    floor: float = 0.1


class Setting(NamedTuple):
    likeness: Likeness = Likeness()
    popularity: Popularity = Popularity()


_CHOICES: dict[str, Sequence[float]] = {
    "power": (0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2),
    "popularity_half_life": (0.125, 0.25, 0.5, 1, 2, 4, 8, 16),
    "floor": (0.001, 0.01, 0.1, 1, 10),
    "own_half_life": (0.25, 0.5, 1, 2, 4, 8, 32, np.inf),
    "half_life": (0.5, 1, 2, 4, 8, 32, np.inf),
    "damping": (0, 0.5, 1, 1.5),
    "shrinkage": (0, 0.05, 0.25, 1, 4),
}
_LISTS_AT_ONCE = 500
_TUNING_LISTS, _LEAST_WEEKS, _MOST_WEEKS = 3000, 4, 12


def _neighbour_scores(week: Week, entities: np.ndarray, likeness: Likeness) -> np.ndarray:
    """(entities, items), which is -inf for an item that the entity has."""
    own, faded = week.faded(likeness.own_half_life)[entities], week.faded(likeness.half_life)
    weights = np.diff(faded.indptr).clip(1).astype(np.float32) ** (-likeness.damping / 2)
    weighted = diags_array(weights) @ faded
    unit = weighted @ diags_array(1 / np.sqrt(weighted.power(2).sum(axis=0) + likeness.shrinkage))
    # The sum goes by way of the entities, since the likeness of all pairs of items would take gigabytes.
    scores = np.ascontiguousarray((unit.T @ (unit @ own.T).toarray()).T)
    scores += 1e-9  # so that popularity orders the items that are like none of the entity's
    scores[own.nonzero()] = -np.inf
    return scores


def _best_items(week: Week, scores: np.ndarray, popularity: Popularity) -> np.ndarray:
    recent = np.bincount(week.past.item, 0.5 ** (week.age / popularity.popularity_half_life))
    scores = scores * ((recent + popularity.floor) ** popularity.power).astype(np.float32)
    best = np.argpartition(scores, -LIST_LENGTH, axis=1)[:, -LIST_LENGTH:]
    return np.take_along_axis(best, np.argsort(-np.take_along_axis(scores, best, axis=1), axis=1), axis=1)


def lists_of(week: Week, setting: Setting) -> np.ndarray:
    """(the week's adopters, LIST_LENGTH)."""
    blocks = np.array_split(week.adopters, len(week.adopters) // _LISTS_AT_ONCE + 1)
    scores = (_neighbour_scores(week, block, setting.likeness) for block in blocks)
    return np.vstack([_best_items(week, block, setting.popularity) for block in scores])


def _moved(setting: Setting, name: str, step: int) -> Setting:
    """With one of its numbers changed to the next choice up or down, if there is one."""
    numbers, choices = setting.likeness._asdict() | setting.popularity._asdict(), _CHOICES[name]
    numbers[name] = choices[np.clip(choices.index(numbers[name]) + step, 0, len(choices) - 1)]
    likeness = Likeness(*(numbers[field] for field in Likeness._fields))
    return Setting(likeness, Popularity(*(numbers[field] for field in Popularity._fields)))


def _enough(earlier: Iterable[Week]) -> list[Week]:
    weeks = []
    for week in islice(earlier, _MOST_WEEKS):
        weeks.append(week)
        if len(weeks) >= _LEAST_WEEKS and sum(len(each.adopters) for each in weeks) >= _TUNING_LISTS:
            break
    return weeks


def tuned(earlier: Iterable[Week]) -> Setting:
    """From earlier weeks, the latest first. One number at a time is moved, while that raises a sample's NDCG."""
    weeks, rng = _enough(earlier), np.random.default_rng(1)
    samples = [rng.permutation(week.adopters)[: _TUNING_LISTS // len(weeks)] for week in weeks]

    @lru_cache(2)
    def scores_of(likeness: Likeness) -> list[np.ndarray]:
        return [_neighbour_scores(week, sample, likeness) for week, sample in zip(weeks, samples, strict=True)]

    @cache
    def ndcg(setting: Setting) -> float:
        return sum(
            float(week.list_quality(sample, _best_items(week, scores, setting.popularity))["NDCG"].mean())
            for week, sample, scores in zip(weeks, samples, scores_of(setting.likeness), strict=True)
        )

    best, before = Setting(), None
    while best != before:
        before = best
        for name in _CHOICES:
            for step in (1, -1):
                while ndcg(best) < ndcg(moved := _moved(best, name, step)):
                    best = moved
    return best
