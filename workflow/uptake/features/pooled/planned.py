"""Whether something is planned for an item in the coming week, and whether an entity tends to take what has a plan."""

import numpy as np

from uptake.features.blocks import Block, ScreeningFeature
from uptake.features.feature import OTHER_ITEMS, Features, Transform
from uptake.features.holdings import AllItems, lift
from uptake.features.pooled.popularity import of_the_item
from uptake.features.wording import MORE_OR_LESS, Wording
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules


def _planned(week: AllItems) -> np.ndarray:
    """(items, weeks from 0 to the coming one)."""
    assert week.item_profiles.plans
    return week.item_profiles.plans.planned(0, week.snapshot.t + 1, week.snapshot.t)


def _is_planned(block: Block) -> np.ndarray:
    return np.asarray(block.week.once(_planned)[block.items.numbers[block.which], -1], np.float32)


def _fondness(week: AllItems) -> np.ndarray:
    """Of each entity: the logarithm of how many times more of its adoptions had a plan than is usual."""
    when, who, item, _ = week.snapshot.adoptions
    had_plan, count = week.once(_planned)[item, when.clip(0)], week.snapshot.n
    return lift(np.bincount(who, had_plan, count), week.holdings.held * had_plan.sum() / max(len(who), 1))


def features(rules: Rules, item_profiles: ItemProfiles) -> Features:
    if not item_profiles.plans:
        return []
    sentence = "This item has a plan, and they take items with one {more} often than {others}."
    return [
        of_the_item("planned", _is_planned, set()),
        ScreeningFeature(
            topic="plans",
            name="fondness",
            subject="",
            compute=lambda block: (block.week.once(_fondness)[block.entity] * _is_planned(block)).astype(np.float32),
            groups={OTHER_ITEMS},
            transform=Transform.PLAIN,
            prior_slope=0,
            counts_adopter_neighbours=False,
            attribute=None,
            wording=Wording(sentence, MORE_OR_LESS, fades=False),
            split=None,
            moves_with="plans",
        ),
    ]
