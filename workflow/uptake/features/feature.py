"""A feature is one object: its name, its computation and all that models, reasons and drivers need to know of it."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from importlib import import_module
from types import ModuleType
from typing import Any, Generic, Literal, NamedTuple, Self, TypeVar

import numpy as np

from uptake.features.wording import Wording
from uptake.network.distances import Sums
from uptake.network.fading import fading
from uptake.network.state import State

# The kinds of a study's data. The drivers refit a model without each.
NETWORK, ACTIVITY, OTHER_ITEMS, ATTRIBUTES = GROUPS = ("network", "activity", "other_items", "attributes")
RECENT_HALF_LIFE = 2.0  # weeks, for a neighbour's adoption

Given = TypeVar("Given")
Worked = TypeVar("Worked")


class Transform(Enum):
    """How a feature enters a regression, before it is standardised."""

    PLAIN = auto()  # as it is
    LOG = auto()  # sign(x) log(1 + |x|)
    CURVED = auto()  # like LOG, with its square and a flag for zero as further terms


class SplitBy(Enum):
    COUNT = auto()  # "with 3 or more <name>"
    VALUE = auto()  # "whose <name> is above 3.5"
    CATEGORY = auto()  # "whose <name> is Bern or Ulm"
    EVENTS = auto()  # "with <name> in the last 4 weeks"; its topic must also have the feature "since"
    ALIKE_ITEMS = auto()  # "whose other items are most like those of this item's adopters"


class Split(NamedTuple):
    """How the table of effects divides entities into two sides by a feature, and what it calls the feature."""

    by: SplitBy
    name: str


@dataclass(frozen=True, kw_only=True)
class Term:
    """All that a regression needs to know of a feature."""

    transform: Transform = field(compare=False)
    prior_slope: float = field(compare=False)  # log-odds per standard deviation, until the data speak


@dataclass(frozen=True, kw_only=True)
class Feature(Term, Generic[Given]):
    """No property has a default, so none can be forgotten. The topic, name and subject tell features apart."""

    topic: str  # the features of one topic and subject make one reason in a forecast
    name: str
    subject: str  # the user's column that it is made from, or ""
    compute: Callable[[Given], np.ndarray] = field(compare=False, repr=False)
    groups: set[str] = field(compare=False)  # those of GROUPS from whose data it is computed
    # If so, its reason names those neighbours, and the fit of their influence does not hold it fixed.
    counts_adopter_neighbours: bool = field(compare=False)
    # Set if the subject is the entity's own number or category, whose value a reason then quotes.
    attribute: Literal["number", "category"] | None = field(compare=False)
    wording: Wording | None = field(compare=False)  # None if it is never a reason
    split: Split | None = field(compare=False)  # None if it gets no row in the table of effects
    moves_with: str = field(compare=False)  # a topic, usually its own: in an effect, such features change together

    def __post_init__(self) -> None:
        if not self.groups <= set(GROUPS):
            raise ValueError(f"the groups of the feature {self.name!r} must be among {', '.join(GROUPS)}")
        if self.split and len(self.groups) != 1:
            raise ValueError(f"the feature {self.name!r} has a split, so it needs exactly one group")

    def comparable(self, values: np.ndarray) -> np.ndarray:
        """Its values as a reason compares them."""
        return self.wording.comparable(values) if self.wording else values

    @classmethod
    def like(cls, other: "Feature[Any]", compute: Callable[[Given], np.ndarray]) -> Self:
        """A feature that means the same as another, and is computed in another way."""
        properties: dict[str, Any] = {**vars(other), "compute": compute}
        return cls(**properties)


Features = Sequence[Feature[Any]]  # the columns of a table of values


class Source:
    """What features are computed from. It keeps the work that several of them share."""

    def __init__(self) -> None:
        self._done: dict[Hashable, Any] = {}

    def once(self, work: Callable[..., Worked], *arguments: Hashable) -> Worked:
        """`work(self, *arguments)`, which is called only the first time."""
        if (work, arguments) not in self._done:
            self._done[work, arguments] = work(self, *arguments)
        result: Worked = self._done[work, arguments]
        return result


class Week(Source):
    """As things stand at the end of a week, whichever item is under study."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self.snapshot, self.recencies = state


class ItemWeek(Week):
    """The same, for one item."""

    def __init__(self, state: State, item: int, sums: Sums) -> None:
        super().__init__(state)
        self.item, self.sums = item, sums
        self.adopted = self.snapshot.adopted(item)  # each entity's week of adoption, or infinity
        self.adopter = np.isfinite(self.adopted)
        weeks_ago = np.maximum(self.snapshot.t - self.adopted, 0)
        self.recent_adopter = np.where(self.adopter, fading(weeks_ago, RECENT_HALF_LIFE), 0)


class EntityFeature(Feature[Week]):
    """One value per entity present, the same for every item. Hazard and Pooled both learn from it."""


class ItemFeature(Feature[ItemWeek]):
    """One value per entity present, for the item under study. Only Hazard learns from it."""


def modules_in_order(package: str, names: Iterable[str], first: Sequence[str]) -> list[ModuleType]:
    """Those named `first`, and then the others by name."""
    return [import_module(f"{package}.{name}") for name in [*first, *sorted(set(names) - set(first))]]


def distinct(features: Iterable[Feature[Any]]) -> list[Feature[Any]]:
    """The same features, once it is clear that no two share a name."""
    by_name: dict[tuple[str, str, str], Feature[Any]] = {}
    for feature in features:
        if (key := (feature.topic, feature.name, feature.subject)) in by_name:
            raise ValueError(f"the feature {feature.name!r} of the topic {feature.topic!r} is declared twice")
        by_name[key] = feature
    return list(by_name.values())
