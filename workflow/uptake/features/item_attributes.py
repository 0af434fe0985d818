"""How an item's attributes suit an entity. These features need no adopter of the item itself."""

import numpy as np

from uptake.features.columns import Rows, dense, lift, members, product, profile, share, standardised
from uptake.features.entity import Columns
from uptake.features.holdings import Holdings
from uptake.features.names import Feature
from uptake.network.events import ItemProfiles

_TOPIC = "item_attribute"


class _Category:
    """One categorical attribute. A category that no adopted item has is the last, and is empty."""

    def __init__(self, name: str, codes: np.ndarray, holdings: Holdings, entities: np.ndarray) -> None:
        adopted = np.r_[codes[: holdings.shape[1] - 1], -1]
        count = int(adopted.max()) + 2
        self._name, self._codes = name, np.r_[np.where((codes >= 0) & (codes < count), codes, count - 1), count - 1]
        of_items = members(adopted, count).T.tocsr()
        self._ever, self._recent = (of_items @ holdings.by_item(holdings.faded(half_life)) for half_life in (26, 2))
        self._held, self._entities = self._ever.sum(axis=0)[:, None], entities
        self._typical = profile(self._recent, entities)

    def columns(self, rows: Rows, items: np.ndarray) -> Columns:
        codes, place = np.unique(self._codes[items], return_inverse=True)
        ever, recent = self._ever[codes], self._recent[codes]
        expected = self._held[rows] * share(ever.sum(axis=1), self._held.sum())
        columns = {
            "lift": lift(dense(ever, rows), expected),
            "recent": dense(recent, rows),
            "resemblance": product(self._entities[rows], self._typical[codes].T),
        }
        return ((Feature(_TOPIC, name, self._name), values.take(place, axis=1)) for name, values in columns.items())


class _Number:
    """One numeric attribute, standardised among the items adopted so far. A missing value counts as their mean."""

    def __init__(self, name: str, values: np.ndarray, holdings: Holdings) -> None:
        known = np.flatnonzero(~np.isnan(values[: holdings.shape[1] - 1]))
        scaled = np.nan_to_num(standardised(values, known)) if len(known) else np.zeros(len(values))
        self._name, self._values = name, np.r_[scaled, 0].astype(np.float32)
        self._usual = holdings.mean_per_entity(self._values[holdings.item], holdings.faded(26)).astype(np.float32)

    def columns(self, rows: Rows, items: np.ndarray) -> Columns:
        yield Feature(_TOPIC, "gap", self._name), np.abs(self._usual[rows, None] - self._values[items])
        yield Feature(_TOPIC, "agreement", self._name), self._usual[rows, None] * self._values[items]


class ItemAttributes:
    """`entities` has everyone's standardised features, less their mean among the adopters of anything."""

    def __init__(self, profiles: ItemProfiles, holdings: Holdings, entities: np.ndarray) -> None:
        categories = zip(profiles.category_names, profiles.categories, strict=True)
        self._attributes: list[_Category | _Number] = [_Category(*own, holdings, entities) for own in categories]
        self._attributes += [
            _Number(*own, holdings) for own in zip(profiles.number_names, profiles.numbers, strict=True)
        ]

    def columns(self, rows: Rows, items: np.ndarray) -> Columns:
        """The item -1 has no attributes."""
        for attribute in self._attributes:
            yield from attribute.columns(rows, items)
