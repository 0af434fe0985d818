"""How an item's attributes suit an entity. These features need no adopter of the item itself."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from uptake.features.blocks import Block, PairFeature, ScreeningFeature
from uptake.features.feature import GROUPS, OTHER_ITEMS, Transform
from uptake.features.holdings import (
    AllItems,
    lift,
    members,
    profile,
    share,
    standardised,
    unusual,
)
from uptake.features.wording import MORE_OR_FEWER, MORE_OR_LESS, Wording
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules


class _Category:
    """One categorical attribute. A category that no adopted item has is the last, and is empty."""

    def __init__(self, week: AllItems, place: int) -> None:
        codes, holdings = week.item_profiles.categories[place], week.holdings
        adopted = np.r_[codes[: holdings.shape[1] - 1], -1]
        count = int(adopted.max()) + 2
        self._codes = np.r_[np.where((codes >= 0) & (codes < count), codes, count - 1), count - 1]
        of_items = members(adopted, count).T.tocsr()
        self._ever, self._recent = (of_items @ holdings.by_item(holdings.faded(half_life)) for half_life in (26, 2))
        self._held, self._entities = self._ever.sum(axis=0), week.once(unusual)
        self._typical = profile(self._recent, self._entities)

    def lift(self, block: Block) -> np.ndarray:
        ever = self._ever[self._codes[block.items.numbers]]
        expected = self._held[block.entity] * share(ever.sum(axis=1), self._held.sum())[block.which]
        return lift(block.entries(ever), expected)

    def recent(self, block: Block) -> np.ndarray:
        return block.entries(self._recent[self._codes[block.items.numbers]])

    def resemblance(self, block: Block) -> np.ndarray:
        return block.dot(self._entities, self._typical[self._codes[block.items.numbers]])


class _Number:
    """One numeric attribute, standardised among the items adopted so far. A missing value counts as their mean."""

    def __init__(self, week: AllItems, place: int) -> None:
        values, holdings = week.item_profiles.numbers[place], week.holdings
        known = np.flatnonzero(~np.isnan(values[: holdings.shape[1] - 1]))
        scaled = np.nan_to_num(standardised(values, known)) if len(known) else np.zeros(len(values))
        self._values = np.r_[scaled, 0].astype(np.float32)
        self._usual = holdings.mean_per_entity(self._values[holdings.item], holdings.faded(26)).astype(np.float32)

    def gap(self, block: Block) -> np.ndarray:
        return np.asarray(np.abs(self._usual[block.entity] - self._values[block.items.numbers[block.which]]))

    def agreement(self, block: Block) -> np.ndarray:
        return np.asarray(self._usual[block.entity] * self._values[block.items.numbers[block.which]])


def _computed(kind: type, place: int, measure: Callable[[Any, Block], np.ndarray]) -> Callable[[Block], np.ndarray]:
    """A measure of the attribute at this place among those of its kind."""
    return lambda block: measure(block.week.once(kind, place), block)


def features(rules: Rules, item_profiles: ItemProfiles) -> Iterator[PairFeature]:
    suits = partial(
        ScreeningFeature,
        topic="item_attribute",
        transform=Transform.LOG,
        prior_slope=0,
        counts_adopter_neighbours=False,
        attribute=None,
        split=None,
        moves_with="item_attribute",
    )
    for place, column in enumerate(item_profiles.category_names):
        yield suits(
            name="lift",
            subject=column,
            compute=_computed(_Category, place, _Category.lift),
            groups={OTHER_ITEMS},
            wording=Wording(
                "They favour items with this one's {subject} {more} than {others} do.", MORE_OR_LESS, fades=False
            ),
        )
        yield suits(
            name="recent",
            subject=column,
            compute=_computed(_Category, place, _Category.recent),
            groups={OTHER_ITEMS},
            wording=Wording(
                "They adopted {more} items with this one's {subject} of late than {others}.", MORE_OR_FEWER, fades=True
            ),
        )
        yield suits(
            name="resemblance",
            subject=column,
            compute=_computed(_Category, place, _Category.resemblance),
            groups=set(GROUPS),
            wording=Wording(
                "They are {more} like the adopters of items with this one's {subject} than {others} are.",
                MORE_OR_LESS,
                fades=False,
            ),
        )
    for place, column in enumerate(item_profiles.number_names):
        yield suits(
            name="gap",
            subject=column,
            compute=_computed(_Number, place, _Number.gap),
            groups={OTHER_ITEMS},
            wording=Wording(
                "In {subject}, their usual items are {more} this one than those of {others}.",
                ("further from", "closer to"),
                fades=False,
            ),
        )
        yield suits(
            name="agreement",
            subject=column,
            compute=_computed(_Number, place, _Number.agreement),
            groups={OTHER_ITEMS},
            wording=Wording(
                "In {subject}, their usual items lean {more} toward this one than those of {others}.",
                MORE_OR_LESS,
                fades=False,
            ),
        )
