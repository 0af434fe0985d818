"""How popular and how old an item is."""

from collections.abc import Callable
from functools import partial

import numpy as np

from uptake.features.feature import Features, Transform
from uptake.features.holdings import AllItems, Block, PairFeature
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules
from uptake.network.state import NEVER


def of_the_item(name: str, compute: Callable[[Block], np.ndarray], groups: set[str]) -> PairFeature:
    """A feature that is the same for every entity, and so is never a reason."""
    return PairFeature(
        topic="item",
        name=name,
        subject="",
        compute=compute,
        groups=groups,
        transform=Transform.LOG,
        prior_slope=0,
        counts_adopter_neighbours=False,
        attribute=None,
        wording=None,
        split=None,
        moves_with="item",
    )


def _faded_adopters(week: AllItems, half_life: float) -> np.ndarray:
    holdings = week.holdings
    return np.bincount(holdings.item, 0.5 ** (holdings.age / half_life), holdings.shape[1])


def _in_block(block: Block, per_item: Callable[[AllItems], np.ndarray]) -> np.ndarray:
    return np.asarray(block.week.once(per_item)[None, block.places], np.float32)


_PER_ITEM: dict[str, Callable[[AllItems], np.ndarray]] = {
    "adopters": lambda week: week.holdings.adopters,
    "age": lambda week: np.minimum(week.holdings.item_age, NEVER),
    "recent_adopters": partial(_faded_adopters, half_life=1),
    "late_adopters": partial(_faded_adopters, half_life=8),
}


def features(rules: Rules, item_profiles: ItemProfiles) -> Features:
    return [of_the_item(name, partial(_in_block, per_item=per_item), set()) for name, per_item in _PER_ITEM.items()]
