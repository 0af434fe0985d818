"""Pooled's features, of any entity with any item: Hazard's `EntityFeature`s, and those of the files here.

Every file has a function `features(rules, item_profiles)`, which gives `HolderFeature`s or `PairFeature`s.
"""

from collections.abc import Iterator
from pkgutil import iter_modules

import numpy as np

from uptake.features.blocks import Items, Listed, PairFeature, adopters
from uptake.features.feature import EntityFeature, Features, distinct, modules_in_order
from uptake.features.hazard import hazard_features
from uptake.features.holdings import AllItems
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules
from uptake.network.state import State

# The order of the columns decides which of them a tree draws. A new file needs no entry: its features follow these.
_FIRST = ("habits", "popularity", "exposure", "shared_items", "taste", "likeness", "item_attributes")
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

    def holders(self, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of each adoption of these items so far, the item's place among them and the entity."""
        place, entity = adopters(Items(self._week, items), "all").nonzero()
        return place, entity

    def blocks(self, items: np.ndarray) -> Iterator[tuple[slice, Items]]:
        """Each block, after its places among these items."""
        for start in range(0, len(items), self.block_size):
            places = slice(start, start + self.block_size)
            yield places, Items(self._week, items[places])

    def values_in(self, items: Items, entities: np.ndarray, which: np.ndarray) -> np.ndarray:
        """(pairs, features) in single precision, for each entity with the block's item at the place beside it."""
        block, own = Listed(items, entities, which), self.entity_values.shape[1]
        table = np.empty((len(entities), len(self.features)), np.float32)
        table[:, :own] = self.entity_values.take(entities, axis=0)
        table[:, own:] = np.array([feature.compute(block) for feature in self._of_pairs], np.float32).T
        return table

    def values(self, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The same for each entity with the item beside it, which it has not adopted."""
        table = np.empty((len(entities), len(self.features)), np.float32)
        distinct_items, place = np.unique(items, return_inverse=True)
        for places, block in self.blocks(distinct_items):
            pairs = np.flatnonzero((place >= places.start) & (place < places.stop))
            table[pairs] = self.values_in(block, entities[pairs], place[pairs] - places.start)
        return table
