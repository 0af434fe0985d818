"""An entity's taste in items, and how well it suits that of an item's adopters.

Busy entities hold more of everything, and those who were active in one week hold what was popular then. Neither is
taste. So taste is read from the surplus: the adoptions, less what each entity would hold if every week's items had been
dealt at random to that week's adopters. The axes of taste are the leading singular vectors of the surplus.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from uptake.features.blocks import Block, Items, PairFeature, ScreeningFeature, adopters
from uptake.features.feature import OTHER_ITEMS, Transform
from uptake.features.holdings import AllItems, Holdings, profile, share
from uptake.features.wording import MORE_OR_LESS, Wording
from uptake.network.events import ItemProfiles
from uptake.network.snapshot import Rules

_AXES, _HALF_LIFE = 32, 26
# These are added to an entity's adoptions and to an item's squared length, so that a few adoptions make no axis.
_ENTITY_PRIOR, _ITEM_PRIOR = 7, 1
_POWER_STEPS = 8  # in a shop the axes stand out little from chance, and fewer steps do not find them
_ADOPTIONS_FOR_AXES = 1_000_000  # of more, only some entities' are used to find the axes
_LEAST_VARIANCE = 1e-6  # an axis with less is an error of rounding


class _Surplus(NamedTuple):
    """The matrix (entities, items) `held - by_week @ dealt.T`. It is dense, and so is kept as these sparse parts."""

    held: csr_array  # (entities, items)
    by_week: csr_array  # (entities, weeks): the weight of all that it adopted
    dealt: csr_array  # (items, weeks): the item's share of the week's adoptions

    @classmethod
    def of(cls, holdings: Holdings, faded: np.ndarray, entity_scale: np.ndarray) -> Self:
        """With scaled rows and columns, and without the items that have one adopter, which link nobody."""
        (entities, items), week = holdings.shape, holdings.weeks_ago
        weights, weeks = faded * entity_scale[holdings.entity], int(week.max(initial=0)) + 1
        item_scale = (np.bincount(holdings.item, weights * entity_scale[holdings.entity], items) + _ITEM_PRIOR) ** -0.5
        scale, linking = item_scale[holdings.item], np.flatnonzero(holdings.adopters > 1)
        shares = (scale / np.bincount(week)[week]).astype(np.float32)
        return cls(
            holdings.by_entity(weights * scale)[:, linking],
            csr_array((weights, (holdings.entity, week)), (entities, weeks)),
            csr_array((shares, (holdings.item, week)), (items, weeks))[linking],
        )

    def of_every(self, step: int) -> "_Surplus":
        """Of evenly spaced entities."""
        return self if step == 1 else _Surplus(self.held[::step], self.by_week[::step], self.dealt)

    def times(self, of_items: np.ndarray) -> np.ndarray:
        return np.asarray(self.held @ of_items - self.by_week @ (self.dealt.T @ of_items))

    def transposed_times(self, of_entities: np.ndarray) -> np.ndarray:
        return np.asarray(self.held.T @ of_entities - self.dealt @ (self.by_week.T @ of_entities))


def _orthonormal(vectors: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    """The left singular vectors and the squared singular values, the weakest first. One below `least` becomes 0.

    With so few columns, this is many times faster than a library's decomposition.
    """
    wide = vectors.astype(float)
    sizes, axes = np.linalg.eigh(wide.T @ wide)
    kept = sizes > least
    return np.asarray(wide @ (axes * kept / np.sqrt(np.where(kept, sizes, 1))), np.float32), sizes * kept


class Tastes:
    """Each array is (entities, axes). The axes are found by Halko's randomised method."""

    def __init__(self, holdings: Holdings) -> None:
        faded = holdings.faded(_HALF_LIFE)
        scale = ((np.bincount(holdings.entity, faded, holdings.shape[0]) + _ENTITY_PRIOR) ** -0.5).astype(np.float32)
        surplus = _Surplus.of(holdings, faded, scale)
        sample = surplus.of_every(len(faded) // _ADOPTIONS_FOR_AXES + 1)
        axes = np.random.default_rng(0).standard_normal((surplus.held.shape[1], _AXES), np.float32)
        for _ in range(_POWER_STEPS):
            axes, _ = _orthonormal(sample.transposed_times(sample.times(axes)), _LEAST_VARIANCE**2)
        vectors, variances = _orthonormal(surplus.times(axes), _LEAST_VARIANCE)
        # Over all adoptions, an axis has a variance of about 1. An entity with few of them is drawn toward 0.
        self.even = vectors * (scale * np.sqrt(faded.sum()))[:, None]
        # Here an axis counts by how far it stands above the weakest, which is taken for chance.
        strength = variances - variances[0]
        self.by_strength = self.even * share(strength, strength.mean()).astype(np.float32)
        self.direction = share(self.even, np.linalg.norm(self.even, axis=1, keepdims=True))


def _tastes(week: AllItems) -> Tastes:
    return Tastes(week.holdings)


def _cosine(block: Block, span: str) -> np.ndarray:
    direction = block.week.once(_tastes).direction
    theirs = block.items.once(adopters, span) @ direction
    return block.dot(direction, share(theirs, np.linalg.norm(theirs, axis=1, keepdims=True)))


def _of_adopters(items: Items, span: str) -> np.ndarray:
    """(items, axes)."""
    return profile(items.once(adopters, span), items.week.once(_tastes).even)


def _even_match(block: Block) -> np.ndarray:
    return block.dot(block.week.once(_tastes).even, block.items.once(_of_adopters, "all"))


def _match(block: Block, span: str) -> np.ndarray:
    """Unlike a cosine, it is large only if both the entity's taste and that of the adopters are marked."""
    return block.dot(block.week.once(_tastes).by_strength, block.items.once(_of_adopters, span))


def features(rules: Rules, item_profiles: ItemProfiles) -> Iterator[PairFeature]:
    for name, compute, kind, transform, whose in (
        ("all_taste", partial(_cosine, span="all"), PairFeature, Transform.PLAIN, "adopters"),
        ("recent_taste", partial(_cosine, span="recent"), PairFeature, Transform.PLAIN, "recent adopters"),
        ("match", partial(_match, span="all"), ScreeningFeature, Transform.LOG, "adopters"),
        ("recent_match", partial(_match, span="recent"), PairFeature, Transform.LOG, "recent adopters"),
        ("even_match", _even_match, PairFeature, Transform.LOG, "adopters"),
    ):
        sentence = f"Their taste in items is {{more}} like that of this item's {whose} than for {{others}}."
        yield kind(
            topic="taste",
            name=name,
            subject="",
            compute=compute,
            groups={OTHER_ITEMS},
            transform=transform,
            prior_slope=0,
            counts_adopter_neighbours=False,
            attribute=None,
            wording=Wording(sentence, MORE_OR_LESS, fades=False),
            split=None,
            moves_with="shared_items",
        )
