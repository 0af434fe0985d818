"""Pooled's features, of any entity with any item: Hazard's `EntityFeature`s, and those of the files here.

Every file has a function `features(rules, item_profiles)`, which gives `HolderFeature`s or `PairFeature`s.
"""

from collections.abc import Sequence
from pkgutil import iter_modules

import numpy as np

from uptake.features.feature import EntityFeature, Features, distinct, modules_in_order
from uptake.features.hazard import hazard_features
from uptake.features.holdings import AllItems, Block, PairFeature, Rows
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules
from uptake.network.state import State

# The order of the columns decides which of them a tree draws. A new file needs no entry: its features follow these.
_FIRST = ("habits", "popularity", "exposure", "shared_items", "likeness", "item_attributes")
_BLOCK_VALUES = 1 << 22  # entities or items, times the items of a block


def pooled_features(rules: Rules, item_profiles: ItemProfiles) -> Features:
    """Those of the entity alone come first."""
    features = [feature for feature in hazard_features(rules) if isinstance(feature, EntityFeature)]
    modules = modules_in_order(__name__, (module.name for module in iter_modules(__path__)), _FIRST)
    declared = [feature for module in modules for feature in module.features(rules, item_profiles)]
    return distinct([*features, *sorted(declared, key=lambda feature: isinstance(feature, PairFeature))])


class Pairs:
    """The features' values at the end of a week.

    Items are taken a block at a time, so that no array has a value for every entity and every item.
    """

    def __init__(self, state: State, item_profiles: ItemProfiles) -> None:
        self.features = pooled_features(state.snapshot.rules, item_profiles)
        of_entities = [feature for feature in self.features if not isinstance(feature, PairFeature)]
        self._of_pairs = self.features[len(of_entities) :]
        self._week = AllItems(state, item_profiles, of_entities)
        self.entity_values, self.gone = self._week.entity_values, state.snapshot.gone
        shared_items = int((self._week.holdings.adopters > 1).sum())
        self.block_size = max(_BLOCK_VALUES // max(state.snapshot.n, shared_items, 1), 1)

    def columns(self, rows: Rows, items: np.ndarray) -> list[np.ndarray]:
        """The features that follow the entity's own, of a block of items. Each broadcasts to (rows, items)."""
        block = Block(self._week, rows, items)
        return [feature.compute(block) for feature in self._of_pairs]

    def holders(self, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of each adoption of these items so far, the item's place among them and the entity."""
        place, entity = self._week.adopters["all"][self._week.holdings.column_of(items)].nonzero()
        return place, entity

    def picked(self, columns: Sequence[np.ndarray], entities: np.ndarray, at: tuple[np.ndarray, ...]) -> np.ndarray:
        """(pairs, features), from a block's `columns`. `at` has each pair's row and column in the block."""
        shape = np.broadcast_shapes(*(values.shape for values in columns))
        of_pairs = np.array([np.broadcast_to(values, shape)[at] for values in columns], np.float32)
        return np.hstack([self.entity_values[entities], of_pairs.T])

    def values(self, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
        """(pairs, features) in single precision, for each entity with the item beside it, which it has not adopted."""
        table = np.empty((len(entities), len(self.features)), np.float32)
        distinct_items, place = np.unique(items, return_inverse=True)
        for start in range(0, len(distinct_items), self.block_size):
            pairs = np.flatnonzero((place >= start) & (place < start + self.block_size))
            rows, row = np.unique(entities[pairs], return_inverse=True)
            columns = self.columns(rows, distinct_items[start : start + self.block_size])
            table[pairs] = self.picked(columns, entities[pairs], (row, place[pairs] - start))
        return table
