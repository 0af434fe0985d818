"""What Pooled's features are computed from: who has adopted what so far."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from uptake.features.feature import RECENT_HALF_LIFE, Feature, Features, Week
from uptake.network.events import Adoptions, ItemProfiles
from uptake.network.fading import fading
from uptake.network.state import State

_PRIOR_ADOPTERS = 3.0  # how many adopters' worth of evidence it takes to move a profile halfway
_LONGEST_PAUSE = 0.02  # weeks, within a basket: about three hours


# Arithmetic on blocks of (items, entities), in which an item's row does not depend on the rows beside it.


def share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Where the whole is 0, so is the part."""
    return np.asarray(part * (1 / np.where(whole > 0, whole, 1)).astype(np.float32))


def standardised(values: np.ndarray, among: np.ndarray | slice = slice(None)) -> np.ndarray:
    """Each column on a log scale, in the standard deviations of these rows."""
    logged = np.sign(values) * np.log1p(np.abs(values))
    return np.asarray(((logged - logged[among].mean(axis=0)) / logged[among].std(axis=0).clip(1e-6)).clip(-4, 4))


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The order of a matrix product's sums depends on its shape. Rounding from double precision hides that."""
    return np.asarray(np.matmul(left, right, dtype=float).astype(np.float32))


def profile(adopters: csr_array, values: np.ndarray) -> np.ndarray:
    """(items, columns): the mean values of each item's adopters, shrunk toward 0 if they are few."""
    return np.asarray(adopters @ values / (adopters.sum(axis=1)[:, None] + _PRIOR_ADOPTERS))


def lift(found: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return np.asarray(np.log((found + _PRIOR_ADOPTERS) / (expected + _PRIOR_ADOPTERS)))


def members(codes: np.ndarray, count: int) -> csr_array:
    """(things, categories), with a 1 for each thing that has a code."""
    known = np.flatnonzero(codes >= 0)
    return csr_array((np.ones(len(known), np.float32), (known, codes[known])), shape=(len(codes), count))


def weighted(numbers: csr_array, weights: np.ndarray) -> csr_array:
    """From a matrix of adoptions' numbers, and a weight per adoption."""
    values = weights.take(numbers.data).astype(np.float32, copy=False)
    return csr_array((values, numbers.indices, numbers.indptr), shape=numbers.shape)


class Baskets(NamedTuple):
    """A basket is what one entity adopted without a pause. They are in order of entity and then of time."""

    entity: np.ndarray  # (baskets,)
    items: csr_array  # (baskets, items), with rows of length 1
    of_adoption: np.ndarray  # (adoptions,)


class Holdings:
    """The items are those adopted so far, and one more that nobody has, which stands for any item yet to come."""

    def __init__(self, adoptions: Adoptions, t: int, entities: int) -> None:
        week, self.entity, self.item, _ = adoptions
        self.weeks_ago = t - week
        self.age = self.weeks_ago.astype(np.float32)  # of each adoption, in whole weeks
        self.exact_age = adoptions.ages(t)
        self.shape = entities, int(self.item.max(initial=-1)) + 2
        self.held = np.bincount(self.entity, minlength=entities)
        self.adopters = np.bincount(self.item, minlength=self.shape[1])
        self.item_age = np.full(self.shape[1], -1, np.float32)
        np.maximum.at(self.item_age, self.item, self.age)
        # Each entry is the number of its adoption, so that the adoptions are sorted once for all weights.
        self.of_entities = csr_array((np.arange(len(week), dtype=np.int32), (self.entity, self.item)), shape=self.shape)
        self.of_items = self.of_entities.T.tocsr()

    def column_of(self, items: np.ndarray) -> np.ndarray:
        return np.where((items >= 0) & (items < self.shape[1]), items, self.shape[1] - 1)

    def faded(self, half_life: float) -> np.ndarray:
        """A weight per adoption. An old one keeps a little, so that a dormant item or entity is still described."""
        return fading(self.exact_age, half_life) + np.float32(1e-3)

    def by_entity(self, weights: np.ndarray) -> csr_array:
        """(entities, items), from a weight per adoption."""
        return weighted(self.of_entities, weights)

    def by_item(self, weights: np.ndarray) -> csr_array:
        """(items, entities)."""
        return weighted(self.of_items, weights)

    def adoptions_of(self, item: int) -> np.ndarray:
        """Their numbers, in order of entity."""
        (place,) = self.column_of(np.array([item]))
        return np.asarray(self.of_items.data[self.of_items.indptr[place] : self.of_items.indptr[place + 1]])

    def in_common(self, item: int, weights: np.ndarray) -> np.ndarray:
        """(items,): how much of each this item's adopters hold, from a weight per adoption."""
        theirs = self.of_entities[self.entity[self.adoptions_of(item)]]
        return np.bincount(theirs.indices, weights[theirs.data], self.shape[1])

    @cached_property
    def baskets(self) -> Baskets:
        # The adoptions' numbers by entity and then by time. One key sorts four times as fast as two.
        places = np.argsort(self.entity * float(self.exact_age.max(initial=0) + 1) - self.exact_age, kind="stable")
        entity, pause = self.entity[places], -np.diff(self.exact_age[places], prepend=np.float32(0))
        begins = (np.diff(entity, prepend=-1) != 0) | (pause > _LONGEST_PAUSE)
        starts, of_adoption = np.flatnonzero(begins), np.empty(len(places), np.int32)
        of_adoption[places] = np.cumsum(begins) - 1
        sizes = np.diff(starts, append=len(places))
        weights = np.repeat(sizes.astype(np.float32) ** -0.5, sizes)
        items = csr_array(
            (weights, self.item[places], np.r_[starts, len(places)].astype(np.int32)),
            shape=(len(starts), self.shape[1]),
        )
        return Baskets(entity[starts], items, of_adoption)

    def mean_per_entity(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        total = np.bincount(self.entity, weights, self.shape[0])
        return np.asarray(np.bincount(self.entity, weights * values, self.shape[0]) / np.where(total > 0, total, 1))


class AllItems(Week):
    """As things stand at the end of a week, with every item's adopters."""

    def __init__(self, state: State, item_profiles: ItemProfiles, entity_features: Features) -> None:
        super().__init__(state)
        self.item_profiles, self.entity_features = item_profiles, entity_features
        self.holdings = holdings = Holdings(self.snapshot.adoptions, self.snapshot.t, self.snapshot.n)
        # A span says how much an adoption counts by its age.
        self.spans = {
            "all": np.ones(len(holdings.age), np.float32),
            "recent": holdings.faded(RECENT_HALF_LIFE),
            "late": holdings.faded(8),
        }
        self.entity_values = np.column_stack([feature.compute(self).astype(np.float32) for feature in entity_features])


def unusual(week: AllItems) -> np.ndarray:
    """Everyone's standardised features, less their mean among the adopters of anything."""
    standard = standardised(week.entity_values).astype(float)
    anything = np.bincount(week.holdings.entity, week.spans["late"], len(standard))
    return np.asarray(standard - share(anything @ standard, anything.sum()), np.float32)


class HolderFeature(Feature[AllItems]):
    """One value per entity present, from all that it has adopted."""
