"""The features of any entity with any item, from which one model learns across items.

Items are taken a block at a time, so that no array has a value for every entity and every item.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from uptake.features.entity import Columns, entity_features
from uptake.features.holdings import Holdings
from uptake.features.names import RECENT_HALF_LIFE, Feature
from uptake.network.state import State

_BLOCK_VALUES = 1 << 21  # entities or items, times the items of a block
_PRIOR_ADOPTERS = 3.0  # how many adopters' worth of evidence it takes to move an item's profile halfway


def _standardised(values: np.ndarray) -> np.ndarray:
    logged = np.sign(values) * np.log1p(np.abs(values))
    return np.asarray(((logged - logged.mean(axis=0)) / logged.std(axis=0).clip(1e-6)).clip(-4, 4))


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.asarray(part / np.where(whole > 0, whole, 1))


class Pairs:
    """As things stand at the end of a week."""

    def __init__(self, state: State) -> None:
        self._snapshot = snapshot = state.snapshot
        self._holdings = own = Holdings(snapshot)
        self._entity_names, columns = zip(*chain(entity_features(state), own.entity_features()), strict=True)
        self._entities = np.column_stack([values.astype(np.float32) for values in columns])
        self._standard = _standardised(self._entities)
        self._items = list(own.item_features())
        self._incoming = snapshot.ties.T.astype(np.float32).tocsr()
        self._strength = snapshot.strength.T.astype(np.float32).tocsr()
        self._adopters = {"all": own.by_item(np.ones(len(own.age))), "recent": own.by_item(own.faded(RECENT_HALF_LIFE))}
        self._late = own.by_item(own.faded(8))
        # An item with one adopter links nobody, and in a long tail most items are such.
        shared = np.flatnonzero(own.adopters > 1)
        spans = {"all": np.ones(len(own.age)), "late": own.faded(8), "recent": own.faded(1.5)}
        self._held = {span: own.by_entity(weights)[:, shared] for span, weights in spans.items()}

    def _through_ties(self, rows: np.ndarray, adopted: np.ndarray, recent: np.ndarray) -> Columns:
        ties, strength, degree = self._incoming[rows], self._strength[rows], self._incoming.sum(axis=1)[:, None]
        exposed = ties @ adopted
        yield Feature("exposure", "adopter_neighbours"), exposed
        yield Feature("exposure", "adopter_share"), _share(exposed, degree[rows])
        yield Feature("exposure", "recent_neighbours"), ties @ recent
        yield Feature("exposure", "strength_share"), _share(strength @ adopted, strength.sum(axis=1)[:, None])
        # A random walk of two steps that ends at a recent adopter, against a step to anyone at all.
        walk = _share(ties @ _share(self._incoming @ recent, degree), degree[rows])
        yield Feature("exposure", "two_steps"), _share(walk, recent.mean(axis=0))

    def _through_items(self, rows: np.ndarray, adopters: dict[str, np.ndarray]) -> Columns:
        """Each is the likeness of the item to those that the entity holds, over the mean of that for everyone."""
        held = self._holdings.held.astype(np.float32).clip(1)[:, None]
        for name, theirs, among, own, discount in (
            ("cosine", "all", "all", "all", 0),
            ("walk", "all", "late", "late", 1),
            ("recent_walk", "recent", "recent", "recent", 1),
            ("recent_cosine", "late", "late", "recent", 0),
        ):
            matrix: csr_array = self._held[theirs]
            sizes = np.sqrt(matrix.sum(axis=0) + 1)[:, None] ** (1 + 0.5 * discount)
            likeness = matrix.T @ (adopters[among] / held ** (0.25 + 0.5 * discount)) / sizes
            weights = self._held[own]
            usual = weights.sum(axis=0) @ likeness
            total = weights[rows] @ likeness
            yield Feature("shared_items", name), _share(total, usual / len(held))
            yield (
                Feature("shared_items", f"mean_{name}"),
                _share(_share(total, weights[rows].sum(axis=1)[:, None]), usual / max(weights.sum(), 1e-9)),
            )

    def _through_likeness(self, rows: np.ndarray, adopters: dict[str, np.ndarray]) -> Columns:
        tastes = self._holdings.tastes
        for span in ("all", "recent"):
            profile = tastes.T @ adopters[span]
            yield Feature("taste", f"{span}_taste"), tastes[rows] @ _share(profile, np.linalg.norm(profile, axis=0))
        late, anything = adopters["late"], self._late.sum(axis=1)
        count = late.sum(axis=0)
        usual = _share(anything @ self._standard, anything.sum())
        profile = (self._standard.T @ late - usual[:, None] * count) / (count + _PRIOR_ADOPTERS)
        yield Feature("likeness", "attributes"), (self._standard[rows] - usual) @ profile
        for feature in (Feature("other_items", "lately"), Feature("habit", "popularity"), Feature("degree", "degree")):
            yield Feature("item", f"adopters_{feature.name}"), profile[None, self._entity_names.index(feature)]
        for attribute, codes in zip(self._snapshot.rules.of_kind("category"), self._snapshot.categories, strict=True):
            members = csr_array((np.ones(len(codes), np.float32), (codes, np.arange(len(codes)))))
            expected = members.sum(axis=1)[:, None] * count / len(codes)
            lift = np.log((members @ late + _PRIOR_ADOPTERS) / (expected + _PRIOR_ADOPTERS))
            yield Feature("category", "rate", attribute.name), lift[codes[rows]]

    def _of_block(self, rows: np.ndarray, items: np.ndarray) -> Columns:
        """Each broadcasts to (rows, items)."""
        adopters = {span: own[:, items].toarray() for span, own in (self._adopters | {"late": self._late}).items()}
        yield from ((feature, values[None, items]) for feature, values in self._items)
        yield from self._through_ties(rows, adopters["all"], adopters["recent"])
        yield from self._through_items(rows, adopters)
        yield from self._through_likeness(rows, adopters)

    @property
    def features(self) -> list[Feature]:
        """In the order of `values`."""
        return [*self._entity_names, *(feature for feature, _ in self._of_block(np.zeros(0, int), np.zeros(1, int)))]

    def _blocks(self, entities: np.ndarray, items: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        distinct, place = np.unique(self._holdings.column_of(items), return_inverse=True)
        size = max(_BLOCK_VALUES // max(self._snapshot.n, self._held["all"].shape[1], 1), 1)
        for start in range(0, len(distinct), size):
            pairs, block = np.flatnonzero((place >= start) & (place < start + size)), distinct[start : start + size]
            rows, row = np.unique(entities[pairs], return_inverse=True)
            shape, at = (len(rows), len(block)), (row, place[pairs] - start)
            yield pairs, np.array([np.broadcast_to(own, shape)[at] for _, own in self._of_block(rows, block)]).T

    def values(self, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
        """(pairs, features) in single precision, for each entity with the item beside it, which it has not adopted."""
        own = self._entities.shape[1]
        table = np.empty((len(entities), len(self.features)), np.float32)
        table[:, :own] = self._entities[entities]
        for pairs, values in self._blocks(entities, items):
            table[pairs, own:] = values
        return table
