"""How popular and how old an item is, in itself and beside the items that an entity usually adopts."""

from collections.abc import Callable
from functools import partial

import numpy as np

from uptake.features.blocks import Block, PairFeature
from uptake.features.feature import OTHER_ITEMS, Features, Transform
from uptake.features.holdings import AllItems
from uptake.network.events import ItemProfiles
from uptake.network.fading import fading
from uptake.network.snapshot import Rules
from uptake.network.state import NEVER


def of_the_item(name: str, compute: Callable[[Block], np.ndarray], groups: set[str]) -> PairFeature:
    """A feature that says more of the item than of the entity, and so is never a reason."""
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
    return np.bincount(holdings.item, fading(holdings.age, half_life), holdings.shape[1])


def _in_block(block: Block, per_item: Callable[[AllItems], np.ndarray]) -> np.ndarray:
    return np.asarray(block.week.once(per_item)[block.items.places[block.which]], np.float32)


_PER_ITEM: dict[str, Callable[[AllItems], np.ndarray]] = {
    "adopters": lambda week: week.holdings.adopters,
    "age": lambda week: np.minimum(week.holdings.item_age, NEVER),
    "recent_adopters": partial(_faded_adopters, half_life=1),
    "late_adopters": partial(_faded_adopters, half_life=8),
}


def _gaps(week: AllItems, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The logarithm of this measure: its mean over each entity's recent items, and each item's."""
    holdings, logged = week.holdings, np.log1p(week.once(_PER_ITEM[name]).clip(0))
    return holdings.mean_per_entity(logged[holdings.item], holdings.faded(6)), logged


def _gap(block: Block, name: str) -> np.ndarray:
    usual, own = block.week.once(_gaps, name)
    return np.asarray(usual[block.entity] - own[block.items.places[block.which]], np.float32)


def features(rules: Rules, item_profiles: ItemProfiles) -> Features:
    own = [of_the_item(name, partial(_in_block, per_item=per_item), set()) for name, per_item in _PER_ITEM.items()]
    compared = ("adopters", "age", "recent_adopters")
    return [*own, *(of_the_item(f"{name}_gap", partial(_gap, name=name), {OTHER_ITEMS}) for name in compared)]
