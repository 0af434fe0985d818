"""The network as it stands at the end of a week: who is there, their ties and attributes, and all their adoptions."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from uptake.network.events import Activity, Adoptions, Events, Interactions, Profiles
from uptake.study.summary import Attribute, Summary

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_TARGET_BITS = 32


class Ties(NamedTuple):
    """One value per ordered pair that has interacted, in order of source and then target."""

    pair: np.ndarray = np.empty(0, np.int64)  # the source in the high bits and the target in the low
    weight: np.ndarray = np.empty(0)  # the total so far
    born: np.ndarray = np.empty(0, np.int16)  # the week of the first interaction, with history as 0

    def advanced(self, week: int, rows: Interactions) -> Self:
        pair, weight = rows.source.astype(np.int64) << _TARGET_BITS | rows.target, rows.weight
        if (pair[1:] <= pair[:-1]).any():  # the history has a row for each of its weeks
            pair, place = np.unique(pair, return_inverse=True)
            weight = np.bincount(place, weight)
        at = np.searchsorted(self.pair, pair)
        known = np.append(self.pair, -1)[at] == pair
        totals = self.weight.copy()
        totals[at[known]] += weight[known]
        new = at[~known]
        return type(self)(
            np.insert(self.pair, new, pair[~known]),
            np.insert(totals, new, weight[~known]),
            np.insert(self.born, new, week),
        )

    def leaving(self, group: np.ndarray, directed: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The ties from the entities that `group` flags to the others, in order: source, target and first week."""
        source, target = self.pair >> _TARGET_BITS, self.pair & (1 << _TARGET_BITS) - 1
        inside = group[source]
        across = np.flatnonzero(inside > group[target] if directed else inside != group[target])
        pair = np.where(inside[across], self.pair[across], target[across] << _TARGET_BITS | source[across])
        pair, place = np.unique(pair, return_inverse=True)
        born = np.full(len(pair), np.iinfo(self.born.dtype).max, self.born.dtype)
        np.minimum.at(born, place, self.born[across])
        return pair >> _TARGET_BITS, pair & (1 << _TARGET_BITS) - 1, born

    def matrix(self, n: int, directed: bool) -> tuple["csr_array", np.ndarray]:
        """The total weights (n, n), in which a tie of weight 0 is a stored zero, and each stored tie's first week."""
        from scipy.sparse import csr_array  # many jobs need no matrix, and SciPy takes as long to load as they run

        starts = np.searchsorted(self.pair, np.arange(n + 1) << _TARGET_BITS)
        index = np.int32 if 2 * len(self.pair) < 2**31 else np.int64
        layout = ((self.pair & (1 << _TARGET_BITS) - 1).astype(index), starts.astype(index))
        total = csr_array((self.weight.copy(), *layout), shape=(n, n))
        if directed:
            return total, self.born.astype(np.int32)
        after_all = int(self.born.max(initial=0)) + 1
        age = csr_array((after_all - self.born.astype(np.int32), *layout), shape=(n, n))
        # Sparse sums drop zeros. Ages are positive, so carrying both in one complex matrix keeps ties of weight 0.
        both = (total + total.T + 1j * age.maximum(age.T)).tocsr()
        both.sort_indices()
        total = csr_array((both.data.real.copy(), both.indices, both.indptr), shape=(n, n))
        return total, (after_all - both.data.imag).astype(np.int32)


if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Rules(NamedTuple):
    """How a study's events count. They are the same in every week."""

    directed: bool
    first_tie_week: int | None  # from which weeks are counted for strength, or None for a fixed network
    attributes: tuple[Attribute, ...]
    dates_joining: bool = False  # whether the profiles say when each entity joined

    @classmethod
    def of(cls, summary: Summary) -> Self:
        dates_joining = "profiles" in summary.tables and "joined" in summary.tables["profiles"].columns
        return cls(summary.directed, summary.first_tie_week, summary.attributes, dates_joining)

    def of_kind(self, *kinds: str) -> list[Attribute]:
        return [attribute for attribute in self.attributes if attribute.kind in kinds]

    @property
    def activity(self) -> list[Attribute]:
        return self.of_kind("total", "latest")


@dataclass(frozen=True)
class Snapshot:
    """The n entities present at week t. It knows no item under study."""

    t: int
    rules: Rules
    profiles: Profiles
    totals: Ties
    activity: np.ndarray  # (columns, n): each column's running total, or its latest value, which may be NaN
    adoptions: Adoptions
    # Those who have left by now. They are not at risk, but keep their ties and their adoptions.
    gone: np.ndarray = field(default_factory=lambda: np.empty(0, int))

    @classmethod
    def empty(cls, rules: Rules) -> Self:
        """Before the history."""
        none = np.empty(0, np.int32)
        numbers, categories = len(rules.of_kind("number")), len(rules.of_kind("category"))
        profiles = Profiles(none, np.empty((numbers, 0)), np.empty((categories, 0), np.int32))
        return cls(
            -1,
            rules,
            profiles,
            Ties(),
            np.empty((len(rules.activity), 0)),
            Adoptions(none, none, none, np.empty(0, np.float32)),
        )

    def advanced(self, events: Events) -> Self:
        profiles = self.profiles.followed_by(events.newcomers)
        return type(self)(
            events.week,
            self.rules,
            profiles,
            self.totals.advanced(events.week, events.interactions),
            self._with_activity(events.activity, len(profiles.joined)),
            self.adoptions.followed_by(events.adoptions),
        )

    def _with_activity(self, rows: Activity, n: int) -> np.ndarray:
        activity = np.empty((len(self.activity), n))
        for new, old, attribute, values in zip(activity, self.activity, self.rules.activity, rows.columns, strict=True):
            new[: self.n], new[self.n :] = old, np.nan if attribute.kind == "latest" else 0
            known = ~np.isnan(values)
            if attribute.kind == "latest":
                new[rows.entity[known]] = values[known]
            else:
                new += np.bincount(rows.entity, np.where(known, values, 0), n)
        return activity

    @property
    def n(self) -> int:
        return len(self.profiles.joined)

    def adopted(self, item: int) -> np.ndarray:
        """(n,): the week in which each entity adopted this item, which is infinite for a non-adopter."""
        own, weeks = self.adoptions.where(self.adoptions.item == item), np.full(self.n, np.inf)
        weeks[own.entity] = own.week
        return weeks

    @cached_property
    def _matrix(self) -> tuple["csr_array", np.ndarray]:
        strength, born = self.totals.matrix(self.n, self.rules.directed)
        if self.rules.first_tie_week is not None:
            strength.data /= max(self.t - self.rules.first_tie_week + 1, 1)
        return strength, born

    @property
    def strength(self) -> "csr_array":
        """x of (2), (n, n) from row to column. A tie of strength 0 is a stored zero. Symmetric if undirected."""
        return self._matrix[0]

    @property
    def born(self) -> np.ndarray:
        """The week in which each tie stored in `strength` began, with history as 0."""
        return self._matrix[1]

    @property
    def ties(self) -> "csr_array":
        """l of (3) and (4): 1 where there is a tie."""
        x = self.strength
        return type(x)((np.ones(x.nnz, np.int32), x.indices, x.indptr), shape=x.shape)

    @cached_property
    def numbers(self) -> np.ndarray:
        """(numeric attributes, n), each scaled to 0..1 as in (45)."""
        scaled = np.zeros((len(self.profiles.numbers) + len(self.activity), self.n))
        for row, values in zip(scaled, map(filled, [*self.profiles.numbers, *self.activity]), strict=True):
            if self.n and (span := np.ptp(values)) > 0:
                row[:] = (values - values.min()) / span
        return scaled

    @property
    def categories(self) -> np.ndarray:
        return self.profiles.categories


def filled(values: np.ndarray) -> np.ndarray:
    """A missing number takes the median."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    return np.where(missing, 0 if missing.all() else np.median(values[~missing]), values)
