"""The features of any entity with any item, from which one model learns across items.

Items are taken a block at a time, so that no array has a value for every entity and every item.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from uptake.features.columns import Rows, dense, lift, members, product, profile, share, standardised
from uptake.features.entity import Columns, entity_features
from uptake.features.holdings import Holdings
from uptake.features.item_attributes import ItemAttributes
from uptake.features.names import RECENT_HALF_LIFE, Feature
from uptake.features.shared_items import SharedItems
from uptake.network.events import ItemProfiles
from uptake.network.state import State

_BLOCK_VALUES = 1 << 22  # entities or items, times the items of a block
_LATEST = 2000  # adopters of an item from whom two steps are taken, which would otherwise cost most of the time
_DESCRIBE_ADOPTERS = (Feature("other_items", "lately"), Feature("habit", "popularity"), Feature("degree", "degree"))


class Pairs:
    """As things stand at the end of a week."""

    def __init__(self, state: State, item_profiles: ItemProfiles) -> None:
        snapshot = state.snapshot
        self._holdings = own = Holdings(snapshot)
        self._entity_names, columns = zip(*chain(entity_features(state), own.entity_features()), strict=True)
        self.entity_values = np.column_stack([values.astype(np.float32) for values in columns])
        self._tastes = own.tastes().astype(float)
        self._items = [(feature, values.astype(np.float32)) for feature, values in own.item_features()]
        spans = {"all": np.ones(len(own.age)), "recent": own.faded(RECENT_HALF_LIFE), "late": own.faded(8)}
        self._adopters = {span: own.by_item(weights) for span, weights in spans.items()}
        self._latest = {span: own.latest_by_item(weights, _LATEST) for span, weights in spans.items()}
        self._shared_items = SharedItems(own)
        self.block_size = max(_BLOCK_VALUES // max(snapshot.n, self._shared_items.count, 1), 1)

        self._ties, self._strength = snapshot.ties.astype(np.float32), snapshot.strength.astype(np.float32)
        self._degree, self._total_strength = self._ties.sum(axis=0), self._strength.sum(axis=0)
        standard, anything = standardised(self.entity_values).astype(float), self._adopters["late"].sum(axis=0)
        self._unusual = standard - share(anything @ standard, anything.sum())  # against those who adopt anything
        self._attributes = ItemAttributes(item_profiles, own, self._unusual)
        categories = zip(snapshot.rules.of_kind("category"), snapshot.categories, strict=True)
        self._categories = [(each.name, codes, members(codes, codes.max(initial=0) + 1)) for each, codes in categories]

    def _through_ties(self, rows: Rows, adopted: csr_array, recent: csr_array, latest: csr_array) -> Columns:
        degree, exposed = self._degree[rows, None], dense(adopted @ self._ties, rows)
        yield Feature("exposure", "adopter_neighbours"), exposed
        yield Feature("exposure", "adopter_share"), share(exposed, degree)
        yield Feature("exposure", "recent_neighbours"), dense(recent @ self._ties, rows)
        strength = dense(adopted @ self._strength, rows)
        yield Feature("exposure", "strength_share"), share(strength, self._total_strength[rows, None])
        # A random walk of two steps that ends at a recent adopter, against a step to anyone at all.
        steps = latest @ self._ties
        steps.data /= self._degree[steps.indices]
        walk = share(dense(steps @ self._ties, rows), degree)
        yield Feature("exposure", "two_steps"), share(walk, latest.sum(axis=1) / len(self._degree))

    def _through_likeness(self, rows: Rows, adopters: dict[str, csr_array]) -> Columns:
        tastes, late = self._tastes, adopters["late"]
        for span in ("all", "recent"):
            theirs = adopters[span] @ tastes
            theirs = share(theirs, np.linalg.norm(theirs, axis=1, keepdims=True))
            yield Feature("taste", f"{span}_taste"), product(tastes[rows], theirs.T)
        typical = profile(late, self._unusual)
        yield Feature("likeness", "attributes"), product(self._unusual[rows], typical.T)
        for feature in _DESCRIBE_ADOPTERS:
            yield Feature("item", f"adopters_{feature.name}"), typical[None, :, self._entity_names.index(feature)]
        for name, codes, belong in self._categories:
            expected = belong.sum(axis=0)[:, None] * late.sum(axis=1) / len(codes)
            yield Feature("category", "rate", name), lift(dense(late @ belong), expected)[codes[rows]]

    def columns(self, rows: Rows, items: np.ndarray) -> Columns:
        """The features that follow the entity's own, of a block of items. Each broadcasts to (rows, items)."""
        places = self._holdings.column_of(items)
        adopters, latest = (
            {span: own[places] for span, own in each.items()} for each in (self._adopters, self._latest)
        )
        yield from ((feature, values[None, places]) for feature, values in self._items)
        yield from self._through_ties(rows, adopters["all"], adopters["recent"], latest["recent"])
        yield from self._shared_items.columns(rows, latest)
        yield from self._through_likeness(rows, adopters)
        yield from self._attributes.columns(rows, items)

    def holders(self, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of each adoption of these items so far, the item's place among them and the entity."""
        place, entity = self._adopters["all"][self._holdings.column_of(items)].nonzero()
        return place, entity

    @cached_property
    def features(self) -> list[Feature]:
        """In the order of `values`."""
        return [*self._entity_names, *(feature for feature, _ in self.columns(np.zeros(0, int), np.array([-1])))]

    def picked(self, columns: Sequence[np.ndarray], entities: np.ndarray, at: tuple[np.ndarray, ...]) -> np.ndarray:
        """(pairs, features), from a block's `columns`. `at` has each pair's row and column in the block."""
        shape = np.broadcast_shapes(*(values.shape for values in columns))
        of_pairs = np.array([np.broadcast_to(values, shape)[at] for values in columns], np.float32)
        return np.hstack([self.entity_values[entities], of_pairs.T])

    def values(self, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
        """(pairs, features) in single precision, for each entity with the item beside it, which it has not adopted."""
        table = np.empty((len(entities), len(self.features)), np.float32)
        distinct, place = np.unique(items, return_inverse=True)
        for start in range(0, len(distinct), self.block_size):
            pairs = np.flatnonzero((place >= start) & (place < start + self.block_size))
            rows, row = np.unique(entities[pairs], return_inverse=True)
            columns = [values for _, values in self.columns(rows, distinct[start : start + self.block_size])]
            table[pairs] = self.picked(columns, entities[pairs], (row, place[pairs] - start))
        return table
