"""Who has adopted what so far, as sparse matrices, and what that says of each entity and each item."""

import numpy as np
from scipy.sparse import csr_array

from uptake.features.entity import Columns, recency_features
from uptake.features.names import Feature
from uptake.network.recency import NEVER, recency_of
from uptake.network.snapshot import Snapshot

_DIMENSIONS, _POWER_STEPS = 24, 2


def _weighted(places: csr_array, weights: np.ndarray) -> csr_array:
    return csr_array((weights.astype(np.float32)[places.data], places.indices, places.indptr), shape=places.shape)


class Holdings:
    """The items are those adopted so far, and one more that nobody has, which stands for any item yet to come."""

    def __init__(self, snapshot: Snapshot) -> None:
        week, self.entity, self.item = snapshot.adoptions
        self._weeks_ago = snapshot.t - week
        self.age = self._weeks_ago.astype(np.float32)  # of each adoption, in weeks
        self.shape = snapshot.n, int(self.item.max(initial=-1)) + 2
        self.held = np.bincount(self.entity, minlength=snapshot.n)
        self.adopters = np.bincount(self.item, minlength=self.shape[1])
        self.item_age = np.full(self.shape[1], -1, np.float32)
        np.maximum.at(self.item_age, self.item, self.age)
        # Each entry is the number of its adoption, so that the adoptions are sorted once for all weights.
        self._by_entity = csr_array((np.arange(len(week), dtype=np.int32), (self.entity, self.item)), shape=self.shape)
        self._by_item = self._by_entity.T.tocsr()

    def column_of(self, items: np.ndarray) -> np.ndarray:
        return np.where((items >= 0) & (items < self.shape[1]), items, self.shape[1] - 1)

    def faded(self, half_life: float) -> np.ndarray:
        """A weight per adoption. An old one keeps a little, so that a dormant item or entity is still described."""
        ages = np.arange(self._weeks_ago.max(initial=0) + 1, dtype=np.float32)
        return np.asarray((0.5 ** (ages / half_life) + 1e-3)[self._weeks_ago])

    def by_entity(self, weights: np.ndarray) -> csr_array:
        """(entities, items), from a weight per adoption."""
        return _weighted(self._by_entity, weights)

    def by_item(self, weights: np.ndarray) -> csr_array:
        """(items, entities)."""
        return _weighted(self._by_item, weights)

    def latest_by_item(self, weights: np.ndarray, most: int) -> csr_array:
        """Like `by_item`, with only so many of each item's latest adoptions."""
        places = self._by_item.copy()
        for item in np.flatnonzero(self.adopters > most):
            own = places.data[places.indptr[item] : places.indptr[item + 1]]
            own[own < np.partition(own, -most)[-most]] = -1
        latest = _weighted(places, np.r_[weights, 0])
        latest.eliminate_zeros()
        return latest

    def mean_per_entity(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        total = np.bincount(self.entity, weights, self.shape[0])
        return np.asarray(np.bincount(self.entity, weights * values, self.shape[0]) / np.where(total > 0, total, 1))

    def tastes(self) -> np.ndarray:
        """(entities, dimensions), of length 1 or 0: the leading singular vectors, by Halko's randomised method."""
        weights = np.sqrt(self.faded(26) / self.held[self.entity] / self.adopters[self.item] ** 0.5)
        matrix = self.by_entity(weights * (self.adopters[self.item] > 1))
        vectors = matrix @ np.random.default_rng(0).standard_normal((self.shape[1], _DIMENSIONS), np.float32)
        for _ in range(_POWER_STEPS):
            vectors = matrix @ (matrix.T @ np.linalg.qr(vectors)[0])
        vectors = np.linalg.qr(vectors)[0] * (matrix.sum(axis=1) > 0)[:, None]
        return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-9))

    def entity_features(self) -> Columns:
        yield from recency_features(recency_of(self.shape[0], self.age, self.entity), "other_items")
        recent = self.faded(6)
        yield Feature("habit", "popularity"), self.mean_per_entity(np.log(self.adopters[self.item]), recent)
        delay = np.log1p(self.item_age[self.item] - self.age)
        yield Feature("habit", "delay"), self.mean_per_entity(delay, recent)
        yield Feature("habit", "pioneer"), np.bincount(self.entity, recent * (delay == 0), self.shape[0])
        first = np.full(self.shape[0], -1, np.float32)
        np.maximum.at(first, self.entity, self.age)
        yield Feature("habit", "first_adoption"), np.where(first < 0, NEVER, np.minimum(first, NEVER))
        weekly = csr_array(
            (np.ones(len(self.age)), (self.entity, self._weeks_ago)),
            (self.shape[0], int(self.age.max(initial=0)) + 1),
        )
        active = (weekly > 0).astype(float)
        for name, half_life in (("active_weeks", 3), ("active_weeks_ever", 26)):
            yield Feature("habit", name), active @ 0.5 ** (np.arange(active.shape[1]) / half_life)
        yield Feature("habit", "last_week"), np.bincount(self.entity, self.age == 0, self.shape[0])

    def item_features(self) -> Columns:
        """Each has one value per item."""
        yield Feature("item", "adopters"), self.adopters
        yield Feature("item", "age"), np.minimum(self.item_age, NEVER)
        for name, half_life in (("recent_adopters", 1), ("late_adopters", 8)):
            yield Feature("item", name), np.bincount(self.item, 0.5 ** (self.age / half_life), self.shape[1])
