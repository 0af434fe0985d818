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

    def __init__(self, name: str, codes: np.ndarray, holdings: Holdings) -> None:
        adopted = np.r_[codes[: holdings.shape[1] - 1], -1]
        count = int(adopted.max()) + 2
        self._name, self._codes = name, np.r_[np.where((codes >= 0) & (codes < count), codes, count - 1), count - 1]
        of_items = members(adopted, count).T.tocsr()
        self._ever, self._recent = (of_items @ holdings.by_item(holdings.faded(half_life)) for half_life in (26, 2))
        self._held = self._ever.sum(axis=0)[:, None]

    def columns(self, rows: Rows, items: np.ndarray, entities: np.ndarray, usual: np.ndarray) -> Columns:
        ever, recent = self._ever[self._codes[items]], self._recent[self._codes[items]]
        expected = self._held[rows] * share(ever.sum(axis=1), self._held.sum())
        yield Feature(_TOPIC, "lift", self._name), lift(dense(ever, rows), expected)
        yield Feature(_TOPIC, "recent", self._name), dense(recent, rows)
        typical = profile(recent, entities, usual)
        yield Feature(_TOPIC, "resemblance", self._name), product(entities[rows] - usual, typical.T)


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
    """The item -1 has no attributes."""

    def __init__(self, profiles: ItemProfiles, holdings: Holdings) -> None:
        categories = zip(profiles.category_names, profiles.categories, strict=True)
        self._categories = [_Category(name, codes, holdings) for name, codes in categories]
        numbers = zip(profiles.number_names, profiles.numbers, strict=True)
        self._numbers = [_Number(name, values, holdings) for name, values in numbers]

    def columns(self, rows: Rows, items: np.ndarray, entities: np.ndarray, usual: np.ndarray) -> Columns:
        """`entities` has everyone's standardised features, and `usual` their mean among the adopters of anything."""
        for category in self._categories:
            yield from category.columns(rows, items, entities, usual)
        for number in self._numbers:
            yield from number.columns(rows, items)
