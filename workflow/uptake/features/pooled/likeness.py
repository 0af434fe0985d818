"""How like an entity is to an item's adopters, in its features and in its categories."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from uptake.features.blocks import Block, Items, PairFeature, ScreeningFeature, adopters
from uptake.features.feature import GROUPS, NETWORK, OTHER_ITEMS, Transform
from uptake.features.hazard.attributes import category_rates
from uptake.features.holdings import AllItems, lift, members, profile, unusual
from uptake.features.pooled.popularity import of_the_item
from uptake.features.wording import MORE_OR_LESS, Wording
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules


def _typical_adopter(items: Items) -> np.ndarray:
    """(items, entity features)."""
    return profile(items.once(adopters, "late"), items.week.once(unusual))


def _resemblance(block: Block) -> np.ndarray:
    return block.dot(block.week.once(unusual), block.items.once(_typical_adopter))


def _of_typical_adopter(block: Block, topic: str, name: str) -> np.ndarray:
    names = [(feature.topic, feature.name) for feature in block.week.entity_features]
    return block.items.once(_typical_adopter)[block.which, names.index((topic, name))]


def _members(week: AllItems, place: int) -> csr_array:
    codes = week.snapshot.categories[place]
    return members(codes, codes.max(initial=0) + 1)


def _category_rate(block: Block, place: int) -> np.ndarray:
    codes, belong, late = (
        block.week.snapshot.categories[place],
        block.week.once(_members, place),
        block.items.once(adopters, "late"),
    )
    expected = belong.sum(axis=0)[:, None] * late.sum(axis=1) / len(codes)
    return np.asarray(lift((late @ belong).toarray().T, expected)[codes[block.entity], block.which])


def features(rules: Rules, item_profiles: ItemProfiles) -> Iterator[PairFeature]:
    yield PairFeature(
        topic="likeness",
        name="attributes",
        subject="",
        compute=_resemblance,
        groups=set(GROUPS),
        transform=Transform.LOG,
        prior_slope=0,
        counts_adopter_neighbours=False,
        attribute=None,
        wording=Wording(
            "Their activity and attributes are {more} like those of this item's adopters than for {others}.",
            MORE_OR_LESS,
            fades=False,
        ),
        split=None,
        moves_with="likeness",
    )
    for topic, name, groups in (
        ("other_items", "lately", {OTHER_ITEMS}),
        ("habit", "popularity", {OTHER_ITEMS}),
        ("degree", "degree", {NETWORK, OTHER_ITEMS}),
    ):
        yield of_the_item(f"adopters_{name}", partial(_of_typical_adopter, topic=topic, name=name), groups)
    for place, column in enumerate(rules.of_kind("category")):
        rate, _ = category_rates(column.name, place)
        yield ScreeningFeature.like(rate, partial(_category_rate, place=place))
