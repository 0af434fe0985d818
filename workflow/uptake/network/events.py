"""What happens in one week, and how many were at risk in it. The events of week 0 are the whole history before week 1.

An entity is a number. Entities are numbered in the order of joining, so those present at any week are the first n.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import numpy as np

if TYPE_CHECKING:
    from uptake.network.plans import Plans


class Interactions(NamedTuple):
    """One row per week, source and target, in that order."""

    week: np.ndarray
    source: np.ndarray
    target: np.ndarray
    times: np.ndarray  # how many interactions the row sums
    weight: np.ndarray


class Activity(NamedTuple):
    """One row per week and entity, in that order."""

    week: np.ndarray
    entity: np.ndarray
    columns: Sequence[np.ndarray]  # NaN where there is no value


class Adoptions(NamedTuple):
    """First adoptions, in order of week. Items are numbered in the order in which they first appear."""

    week: np.ndarray
    entity: np.ndarray
    item: np.ndarray
    elapsed: np.ndarray  # the share of its week that had passed; 1 if the data have only week numbers

    def followed_by(self, later: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self, later, strict=True)))

    def where(self, rows: np.ndarray | slice) -> Self:
        return type(self)(*(column[rows] for column in self))

    def ages(self, t: int) -> np.ndarray:
        """The time from each to the end of the week t, in weeks and their fractions."""
        return np.asarray((t + 1 - self.week).astype(np.float32) - self.elapsed)


@dataclass(frozen=True)
class LatestNews:
    """Who has adopted or left in a last, partial week. It keeps them off the lists, and must change no number."""

    EVERY_ITEM: ClassVar[int] = -1  # in place of an item, for an entity that has left

    entity: np.ndarray
    item: np.ndarray

    @property
    def leavers(self) -> np.ndarray:
        return self.adopters_of(self.EVERY_ITEM)

    def adopters_of(self, item: int) -> np.ndarray:
        return np.asarray(self.entity[self.item == item])

    def rules_out(self, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
        """Of each entity with the item beside it."""
        pairs, known = (
            item.astype(np.int64) << 32 | who for who, item in ((entities, items), (self.entity, self.item))
        )
        return np.asarray(np.isin(pairs, known) | np.isin(entities, self.leavers))


@dataclass(frozen=True)
class Profiles:
    """A run of entities with their fixed attributes."""

    joined: np.ndarray  # (entities,) the week, which is 0 for those who were there from the start
    numbers: np.ndarray  # (numeric attributes, entities), NaN where missing
    categories: np.ndarray  # (nominal attributes, entities), as codes in order of first appearance

    def followed_by(self, later: Self) -> Self:
        if not len(later.joined):
            return self
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return type(self)(*(np.concatenate(pair, axis=-1) for pair in pairs))

    def where(self, entities: slice) -> Self:
        return type(self)(*(values[..., entities] for values in vars(self).values()))


class ItemProfiles(NamedTuple):
    """The items' fixed attributes, by item number."""

    listed: np.ndarray  # (items,) whether the item has a profile
    numbers: np.ndarray  # (numeric attributes, items), NaN where missing
    categories: np.ndarray  # (nominal attributes, items), as codes in order of first appearance, and -1 where missing
    number_names: tuple[str, ...]
    category_names: tuple[str, ...]
    labels: tuple[list[str], ...]  # per nominal attribute, the text of each code
    plans: "Plans | None" = None  # they change by the week, and a model may use those up to the week that it predicts


@dataclass(frozen=True)
class Events:
    week: int
    newcomers: Profiles
    interactions: Interactions
    activity: Activity
    adoptions: Adoptions


class Counts(NamedTuple):
    """One value per week from week 1. At risk is whoever had joined, and neither adopted nor left, a week before."""

    at_risk: np.ndarray
    adopters: np.ndarray
    openness: np.ndarray  # the share of normal business

    def up_to(self, week: int) -> "Counts":
        return Counts(*(values[:week] for values in self))


def weekly_counts(joined: np.ndarray, adopted: np.ndarray, left: np.ndarray, openness: np.ndarray) -> Counts:
    """From each entity's weeks of joining, adopting and leaving, which may be infinite, and each week's openness."""
    last = len(openness)

    def per_week(weeks: np.ndarray) -> np.ndarray:
        return np.bincount(weeks.clip(0, last + 1).astype(int), minlength=last + 2)

    at_risk = np.cumsum(per_week(joined) - per_week(np.minimum(adopted, left)))[:last]
    return Counts(at_risk, per_week(adopted[(joined < adopted) & (adopted <= left)])[1 : last + 1], openness)
