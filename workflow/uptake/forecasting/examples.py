"""Reasons that name something: the item that an entity shares with an item's adopters, or its contacts who adopted.

`methods/reasons.py` decides which topic is a reason. Here the adoptions and the ties say which item or which contacts
weigh most in it. Of an entity's items, that is the one with the largest

    (p - q) / sqrt(n) * 0.5 ** (weeks since the entity adopted it / 8),

where p is the share of this item's adopters who have it, q the share of the others, and n its adopters. Of its contacts
who adopted, they are those with the largest (1 + the tie's strength / the mean tie's) * 0.5 ** (weeks since / 2).
"""

from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial

import numpy as np
from scipy.sparse import csr_array

from uptake.engine.results import Results
from uptake.features.feature import RECENT_HALF_LIFE
from uptake.features.holdings import Holdings
from uptake.features.wording import ago, counted, in_periods, percent
from uptake.methods.interface import Example, Reasons
from uptake.network.fading import fading
from uptake.network.labels import LABELS
from uptake.network.snapshot import Snapshot
from uptake.network.state import NEVER, SNAPSHOT
from uptake.network.study import STUDY
from uptake.study.calendar import Calendar, calendar_of, span_in_words

_ITEM_HALF_LIFE = 8  # weeks
_LEAST_SHARED = 2  # adopters; a single one links any two items
_FEW_ADOPTERS = 20  # below this, a share of them is given as a count
_ROWS_AT_ONCE = 20_000


def _heaviest(weights: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The place of each row's largest weight, or -1 if none is above 0. `ends` is a sparse matrix's `indptr`."""
    filled, found = np.flatnonzero(np.diff(ends)), np.full(len(ends) - 1, -1)
    if len(filled):
        largest = np.maximum.reduceat(weights, ends[filled])
        places = np.flatnonzero((weights == np.repeat(largest, np.diff(ends)[filled])) & (weights > 0))
        found[np.searchsorted(ends, places, side="right") - 1] = places
    return found


def _fading(half_life: float) -> np.ndarray:
    """By weeks ago, up to NEVER."""
    return fading(np.arange(NEVER + 1), half_life)


def _when(calendar: Calendar | None, now: int, weeks_ago: int) -> str:
    """Where a week is a calendar month or longer, it is named, as in "in Feb 2010"."""
    if weeks_ago >= NEVER:
        return "long ago"
    if calendar and calendar.months and calendar.begins(1).day == 1:
        week = now - int(weeks_ago)
        return f"in {span_in_words(calendar.begins(week), calendar.begins(week + 1))}"
    return in_periods(ago(weeks_ago), calendar)


class ExampleFinder:
    """As things stand at a snapshot. The two functions give an item's and an entity's name from its number."""

    def __init__(
        self,
        snapshot: Snapshot,
        calendar: Calendar | None,
        item_name: Callable[[int], str],
        entity_name: Callable[[int], str],
    ) -> None:
        self._calendar, self._when = calendar, cache(partial(_when, calendar, snapshot.t))
        self._snapshot, self._item_name, self._entity_name = snapshot, cache(item_name), cache(entity_name)
        self._holdings = Holdings(snapshot.adoptions, snapshot.t, snapshot.n)
        self._weeks_ago = np.minimum(self._holdings.weeks_ago, int(NEVER))  # of each adoption
        self._ones = np.ones(len(self._weeks_ago))

    @cached_property
    def _ties_to(self) -> csr_array:
        """A row per entity, with the weight of each tie that leads to it."""
        ties = self._snapshot.strength.T.tocsr(copy=True)
        ties.data = 1 + ties.data / (ties.data.mean() if ties.data.any() else 1)
        return ties

    def _adopters_of(self, item: int) -> tuple[np.ndarray, np.ndarray]:
        """With how many weeks ago each adopted it."""
        own = self._holdings.adoptions_of(item)
        return self._holdings.entity[own], self._weeks_ago[own]

    def _alike_items(self, item: int, entities: np.ndarray) -> Iterator[str]:
        adopters, held = self._adopters_of(item)[0], self._holdings.of_entities[entities]
        count, others = len(adopters), max(self._snapshot.n - len(adopters), 1)
        shared = self._holdings.in_common(item, self._ones).astype(int)
        linked, weights = np.flatnonzero(shared >= _LEAST_SHARED), np.zeros(len(shared))
        everyone = self._holdings.adopters[linked]
        weights[linked] = (shared[linked] / max(count, 1) - (everyone - shared[linked]) / others) / np.sqrt(everyone)
        best = _heaviest(weights.take(held.indices) * _ITEM_FADING.take(self._weeks_ago[held.data]), held.indptr)

        @cache
        def sentence(other: int, weeks_ago: int, both: int, of_everyone: int) -> str:
            theirs = f"{percent(both / count)} of this item's"
            if count < _FEW_ADOPTERS:
                theirs = f"{both} of this item's {count}"
            return (
                f"They adopted {self._item_name(other)} {self._when(weeks_ago)}; {theirs} adopters have it too, "
                f"against {percent((of_everyone - both) / others)} of the others."
            )

        places = best[best >= 0]
        named = held.indices[places]
        columns = named, self._weeks_ago[held.data[places]], shared[named], self._holdings.adopters[named]
        sentences = map(sentence, *(column.tolist() for column in columns))
        return (next(sentences) if is_found else "" for is_found in (best >= 0).tolist())

    def _contacts(self, item: int, entities: np.ndarray) -> Iterator[str]:
        adopters, weeks_ago = self._adopters_of(item)
        ties = self._ties_to[entities][:, adopters]
        weights = ties.data * _CONTACT_FADING[weeks_ago[ties.indices]]
        first = _heaviest(weights, ties.indptr)
        weights[first[first >= 0]] = 0
        second = _heaviest(weights, ties.indptr)

        contact, when = adopters[ties.indices], weeks_ago[ties.indices]
        for count, *places in zip(np.diff(ties.indptr).tolist(), first.tolist(), second.tolist(), strict=True):
            by_week: dict[str, list[str]] = {}
            for place in places[:count]:
                by_week.setdefault(self._when(when[place]), []).append(self._entity_name(contact[place]))
            named = ", and ".join(f"{' and '.join(names)} did so {week}" for week, names in by_week.items())
            link = ". Of them, " if count > len(places) else ": "
            yield f"They have {counted(count, 'contact')} who adopted{link}{named}." if count else ""

    def named(self, reasons: Reasons, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The text of the reasons of each entity with the item beside it. One without an example stays as it is."""
        text = reasons.text.copy()
        if reasons.examples is None:  # the few reasons of the paper's methods, which quote nothing of the user's
            return np.vectorize(cache(partial(in_periods, calendar=self._calendar)), [object])(text)
        for example, sentences in ((Example.ITEM, self._alike_items), (Example.CONTACTS, self._contacts)):
            rows, places = np.nonzero(reasons.examples == example)
            order = np.argsort(items[rows], kind="stable")
            new_item = np.flatnonzero(np.diff(items[rows[order]])) + 1
            cuts = np.union1d(new_item, np.arange(_ROWS_AT_ONCE, len(order), _ROWS_AT_ONCE))
            for part in np.split(order, cuts) if len(order) else ():
                found = np.array(list(sentences(items[rows[part[0]]], entities[rows[part]])), object)
                has_one = found != ""
                text[rows[part[has_one]], places[part[has_one]]] = found[has_one]
        return text


_ITEM_FADING, _CONTACT_FADING = _fading(_ITEM_HALF_LIFE), _fading(RECENT_HALF_LIFE)


def examples_at(results: Results, now: int) -> ExampleFinder:
    study, labels, snapshot = results.get(STUDY), results.get(LABELS), results.get(SNAPSHOT, now)
    ids = study.names(np.arange(snapshot.n))
    return ExampleFinder(
        snapshot,
        calendar_of(study.summary),
        lambda item: labels.items.named(study.item_names[item]),
        lambda entity: labels.entities.named(ids[entity]),
    )
