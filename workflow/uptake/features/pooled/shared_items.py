"""How like an item is to those that an entity holds, judged by the adopters that they share."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from uptake.features.feature import OTHER_ITEMS, Transform
from uptake.features.hazard.affinity import ALIKE_ITEMS
from uptake.features.holdings import AllItems, Block, PairFeature, dense, rows_of, share
from uptake.features.wording import MORE_OR_FEWER, Wording
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules

_HALF_LIVES = {"late": 8.0, "recent": 1.5}  # weeks


class _Measure(NamedTuple):
    """Each span says how much an adoption counts by its age."""

    name: str
    theirs: str  # the span of the other items' adoptions by this item's adopters
    among: str  # of this item's adoptions
    held: str  # of the entity's adoptions
    discount: float  # 1 counts popular items and busy adopters for less, as a random walk does


_MEASURES = (
    _Measure("cosine", "all", "all", "all", 0),
    _Measure("walk", "all", "late", "late", 1),
    _Measure("recent_walk", "recent", "recent", "recent", 1),
    _Measure("recent_cosine", "late", "late", "recent", 0),
)


class _Held(NamedTuple):
    matrix: csr_array  # (entities, items with several adopters)
    per_item: np.ndarray
    per_entity: np.ndarray


def _held(week: AllItems, span: str) -> _Held:
    holdings = week.holdings
    weights = np.ones(len(holdings.age)) if span == "all" else holdings.faded(_HALF_LIVES[span])
    # An item with one adopter links nobody, and in a long tail most items are such.
    matrix = holdings.by_entity(weights)[:, np.flatnonzero(holdings.adopters > 1)]
    return _Held(matrix, matrix.sum(axis=0), matrix.sum(axis=1)[:, None])


def _discounts(week: AllItems, measure: _Measure) -> tuple[csr_array, np.ndarray]:
    """Of each entity, on a diagonal, and of each item."""
    busy = week.holdings.held.astype(np.float32).clip(1)
    return (
        diags_array(busy ** -(0.25 + 0.5 * measure.discount), format="csr"),
        (week.once(_held, measure.theirs).per_item + 1) ** -(0.5 + 0.25 * measure.discount),
    )


def _summed_likeness(block: Block, measure: _Measure) -> np.ndarray:
    week = block.week
    (of_entities, of_items), held = week.once(_discounts, measure), week.once(_held, measure.held)
    likeness = block.latest_adopters[measure.among] @ of_entities @ week.once(_held, measure.theirs).matrix
    likeness.data *= of_items[likeness.indices]
    return share(rows_of(held.matrix, block.rows) @ dense(likeness), likeness @ held.per_item / week.snapshot.n)


def _total(block: Block, measure: _Measure) -> np.ndarray:
    """The sum of the likeness over the entity's items, over its mean for everyone."""
    return block.once(_summed_likeness, measure)


def _mean(block: Block, measure: _Measure) -> np.ndarray:
    """The same of the mean likeness."""
    held = block.week.once(_held, measure.held)
    count = held.per_entity[block.rows] * block.week.snapshot.n / max(held.per_item.sum(), 1e-9)
    return share(_total(block, measure), count)


def features(rules: Rules, item_profiles: ItemProfiles) -> Iterator[PairFeature]:
    likeness = partial(
        PairFeature,
        topic="shared_items",
        subject="",
        groups={OTHER_ITEMS},
        transform=Transform.LOG,
        prior_slope=0,
        counts_adopter_neighbours=False,
        attribute=None,
        wording=Wording(
            "It has {more} items in common with this item's adopters than {others}.", MORE_OR_FEWER, fades=False
        ),
        moves_with="shared_items",
    )
    for measure in _MEASURES:
        split = ALIKE_ITEMS if measure.name == "cosine" else None
        yield likeness(name=measure.name, compute=partial(_total, measure=measure), split=split)
        yield likeness(name=f"mean_{measure.name}", compute=partial(_mean, measure=measure), split=None)
