"""Hazard's measure of whether an entity is due by its time since joining, for many items at once."""

import numpy as np

from uptake.features.blocks import Block, Items, ScreeningFeature
from uptake.features.feature import Features
from uptake.features.hazard.tenure import DUE, coming_tenure, lifts_by_tenure
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules


def _lifts(items: Items) -> np.ndarray:
    adoptions = items.week.holdings.of_items[items.places]
    which = np.repeat(np.arange(len(items.places)), np.diff(adoptions.indptr))
    return lifts_by_tenure(items.week.snapshot, adoptions.data, which, len(items.places))


def _due(block: Block) -> np.ndarray:
    return np.asarray(block.items.once(_lifts)[block.which, block.week.once(coming_tenure)[block.entity]])


def features(rules: Rules, item_profiles: ItemProfiles) -> Features:
    return [ScreeningFeature.like(DUE, _due)] if rules.dates_joining else []
