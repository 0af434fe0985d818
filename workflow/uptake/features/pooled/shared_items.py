"""How like an item is to those that an entity holds, judged by the adopters that they share.

A measure is the sum, over the entity's items j, of a weight of j times the likeness of j to this item. The likeness
sums what this item's latest adopters have adopted: ever, of late, or shortly before they adopted this item.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from uptake.features.blocks import Block, Items, PairFeature, ScreeningFeature, latest_adopters, latest_adoptions
from uptake.features.feature import OTHER_ITEMS, Transform
from uptake.features.hazard.affinity import ALIKE_ITEMS
from uptake.features.holdings import AllItems, share
from uptake.features.wording import MORE_OR_FEWER, Wording
from uptake.network.events import ItemProfiles
from uptake.network.fading import fading
from uptake.network.snapshot import Rules

_RECENT = 1.5  # a half-life in weeks
_LEAST_WEIGHT = 0.03  # of an old adoption, in the likeness of baskets
# How much an adopter's other baskets count, by how many places they come after the one that has this item.
_NEARBY = {-3: 0.15, -2: 0.3, -1: 0.6, 0: 1.0, 1: 0.3}
_COST_OF_SPARSE_WORK = 20  # of a multiplication in a product of two sparse matrices, against one with a dense matrix
_LAST_BASKETS = 6  # of an entity, each of which counts half as much as the one after it


class _Held(NamedTuple):
    """A weight for each entity's items."""

    matrix: csr_array  # (entities, items with several adopters)
    per_item: np.ndarray
    per_entity: np.ndarray


def _linking(week: AllItems) -> np.ndarray:
    """Flags of the items with several adopters. Any other links nobody, and in a long tail most items are such."""
    return np.asarray(week.holdings.adopters > 1)


def _held(week: AllItems, matrix: csr_array) -> _Held:
    matrix = matrix[:, np.flatnonzero(_linking(week))]
    return _Held(matrix, matrix.sum(axis=0), matrix.sum(axis=1))


def _scaled(matrix: csr_array, per_column: np.ndarray) -> csr_array:
    weights = matrix.data * per_column.astype(np.float32, copy=False).take(matrix.indices)
    return csr_array((weights, matrix.indices, matrix.indptr), shape=matrix.shape)


def _all(week: AllItems) -> _Held:
    return _held(week, week.holdings.by_entity(week.spans["all"]))


def _recent(week: AllItems) -> _Held:
    return _held(week, week.holdings.by_entity(week.holdings.faded(_RECENT)))


def _last_baskets(week: AllItems) -> _Held:
    """By their order, however long ago they were."""
    baskets = week.holdings.baskets
    later = np.cumsum(np.bincount(baskets.entity))[baskets.entity] - 1 - np.arange(len(baskets.entity))
    last = np.flatnonzero(later < _LAST_BASKETS)
    weights = fading(later[last].astype(np.float32), 1), (baskets.entity[last], last.astype(np.int32))
    return _held(week, csr_array(weights, shape=(week.snapshot.n, len(later))) @ baskets.items)


class _Links(NamedTuple):
    """Their product is the likeness of items. Between them stand the adopters, or their baskets."""

    from_items: Callable[[Items], csr_array]  # of a block
    to_items: csr_array  # those with several adopters, each counting the less the more popular it is


def _through_adopters(week: AllItems, span: str, theirs: _Held, discount: float) -> _Links:
    """A discount of 1 counts popular items and busy adopters for less, as a random walk does."""
    busy = (week.holdings.held.clip(1) ** -(0.25 + 0.5 * discount)).astype(np.float32)
    of_items = (theirs.per_item + 1) ** -(0.5 + 0.25 * discount)
    return _Links(lambda items: _scaled(items.once(latest_adopters, span), busy), _scaled(theirs.matrix, of_items))


def _cosine(week: AllItems) -> _Links:
    return _through_adopters(week, "all", week.once(_all), 0)


def _recent_walk(week: AllItems) -> _Links:
    return _through_adopters(week, "recent", week.once(_recent), 1)


def _nearby_baskets(items: Items) -> csr_array:
    """(the block's items, baskets): those of each item's latest adopters, around the one that has the item."""
    baskets, latest = items.week.holdings.baskets, items.once(latest_adoptions)
    own = baskets.of_adoption[latest.data, None]
    nearby = own + np.array(list(_NEARBY), np.int32)
    exists = (nearby >= 0) & (nearby < len(baskets.entity))
    exists &= baskets.entity.take(nearby, mode="clip") == baskets.entity[own]
    weights = items.week.spans["late"][latest.data, None] + _LEAST_WEIGHT
    nearness = weights * np.array(list(_NEARBY.values()), np.float32)
    starts = np.r_[0, np.cumsum(exists.sum(axis=1))][latest.indptr].astype(np.int32)
    return csr_array((nearness[exists], nearby[exists], starts), shape=(len(items.places), len(baskets.entity)))


def _through_baskets(week: AllItems) -> _Links:
    holdings, linking = week.holdings, np.flatnonzero(_linking(week))
    popularity = np.bincount(holdings.item, week.spans["late"] + _LEAST_WEIGHT, holdings.shape[1])[linking]
    return _Links(_nearby_baskets, _scaled(holdings.baskets.items[:, linking], (popularity + 1) ** -0.5))


def _likeness(items: Items, kind: Callable[[AllItems], _Links]) -> np.ndarray:
    """(the block's items, items with several adopters). Both ways add the same numbers in the same order."""
    links = items.week.once(kind)
    from_items, to_items = items.once(links.from_items), links.to_items
    sparse_work = (to_items.indptr[from_items.indices + 1] - to_items.indptr[from_items.indices]).sum()
    if sparse_work * _COST_OF_SPARSE_WORK < (to_items.nnz + to_items.shape[0]) * len(items.places):
        return np.asarray((from_items @ to_items).toarray(order="F"))
    return np.asarray(to_items.T @ from_items.toarray(order="F").T).T


class _Measure(NamedTuple):
    likeness: Callable[[AllItems], _Links]
    held: Callable[[AllItems], _Held]


def _sum(block: Block, measure: _Measure) -> np.ndarray:
    return block.sparse_dot(block.week.once(measure.held).matrix, block.items.once(_likeness, measure.likeness))


def _usual_links(week: AllItems, measure: _Measure) -> np.ndarray:
    """Of each adopter or basket, what it adds to the mean of the sum over everyone."""
    return np.asarray(week.once(measure.likeness).to_items @ week.once(measure.held).per_item / week.snapshot.n)


def _total(block: Block, measure: _Measure) -> np.ndarray:
    """The sum, over its mean for everyone."""
    from_items = block.items.once(block.week.once(measure.likeness).from_items)
    return share(block.once(_sum, measure), (from_items @ block.week.once(_usual_links, measure))[block.which])


def _mean(block: Block, measure: _Measure) -> np.ndarray:
    """The same of the mean likeness of the entity's items."""
    held = block.week.once(measure.held)
    count = held.per_entity[block.entity] * block.week.snapshot.n / max(held.per_item.sum(), 1e-9)
    return share(block.once(_total, measure), count)


_COSINE, _RECENT_WALK = _Measure(_cosine, _all), _Measure(_recent_walk, _recent)
_SEQUEL, _BASKETS = _Measure(_through_baskets, _last_baskets), _Measure(_through_baskets, _all)


def closeness(block: Block) -> np.ndarray:
    """One measure, which is 1 on average, by which a sample finds the entities that are hard to tell from adopters."""
    return (block.once(_total, _COSINE) + block.once(_total, _SEQUEL)) / 2


def features(rules: Rules, item_profiles: ItemProfiles) -> Iterator[PairFeature]:
    def likeness(kind: type[PairFeature], name: str, compute: Callable[[Block], np.ndarray]) -> PairFeature:
        return kind(
            topic="shared_items",
            name=name,
            subject="",
            compute=compute,
            groups={OTHER_ITEMS},
            transform=Transform.LOG,
            prior_slope=0,
            counts_adopter_neighbours=False,
            attribute=None,
            wording=Wording(
                "They have {more} items in common with this item's adopters than {others}.", MORE_OR_FEWER, fades=False
            ),
            split=ALIKE_ITEMS if name == "cosine" else None,
            moves_with="shared_items",
        )

    for name, measure, kind in (
        ("cosine", _COSINE, ScreeningFeature),
        ("recent_walk", _RECENT_WALK, PairFeature),
        ("sequel", _SEQUEL, ScreeningFeature),
        ("baskets", _BASKETS, PairFeature),
    ):
        yield likeness(PairFeature, name, partial(_total, measure=measure))
        yield likeness(kind, f"mean_{name}", partial(_mean, measure=measure))
    # Ten times, so that the logarithm bends where a few baskets stand behind the sum.
    yield likeness(ScreeningFeature, "sequel_evidence", lambda block: 10 * block.once(_sum, _SEQUEL))
