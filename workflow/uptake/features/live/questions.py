"""A question about one list, what other lists say of it, and the screen by which its candidates are found.

The screen is a distribution over the other side. It mixes, in fixed parts, those who are in similar lists, those who
have stood near the latest members, those whom the ties expose, and those who adopt much of late.
"""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from uptake.features.exposure import Exposure, Network
from uptake.features.feature import Source
from uptake.network.fading import fading
from uptake.network.timeline import NONE, Side, Timeline, padded

_MEMBERS, _LATEST_MEMBERS = 48, 10  # whose other lists are looked at, and whose neighbours there
_SIMILAR_LISTS = 90
_STEPS = 8  # from a member to its farthest neighbour in another list
_MOST_CONTACTS = 300  # of an entity, and the latest adopters whose ties count
_LIST_HALF_LIFE = 2  # places in a list, at which a member counts half


class Setting(NamedTuple):
    """What the weekly tables add to a timeline. Each has a row for every entity, or is None."""

    network: Network | None = None
    propensity: np.ndarray | None = None  # each one's odds of adopting anything, by its own features
    has_record: np.ndarray | None = None  # flags of those whom a profile or their activity has made known

    @classmethod
    def of(cls, network: Network | None, propensity: np.ndarray, has_record: np.ndarray, entities: int) -> Self:
        """For so many entities, of whom the arrays may lack the last. Those get the usual propensity."""
        if not len(propensity):
            return cls(network)
        return cls(
            network, padded(propensity, entities, float(np.median(propensity))), padded(has_record, entities, False)
        )


def _shares(values: np.ndarray) -> np.ndarray:
    return np.asarray(values / max(values.sum(), 1e-30))


def best_of(values: np.ndarray, count: int) -> np.ndarray:
    """The places of the largest positive values, the largest first."""
    places = np.argpartition(values, -count)[-count:] if count < len(values) else np.arange(len(values))
    places = places[values[places] > 0]
    return places[np.argsort(-values[places])]


class Moment(Source):
    """A timeline as it stands, for questions about the lists of its items or about those of its entities.

    `categories` has the codes (attributes, owners) of the entities and those of the items, with -1 for none.
    `tastes` is (answers, axes), and its last row stands for any that it lacks.
    """

    def __init__(
        self,
        timeline: Timeline,
        setting: Setting,
        categories: tuple[np.ndarray, np.ndarray],
        tastes: np.ndarray,
        of_items: bool,
    ) -> None:
        super().__init__()
        self.timeline, self.time, self.now, self.of_items = timeline, timeline.time, timeline.now, of_items
        self.asked: Side = timeline.items if of_items else timeline.entities
        self.answers: Side = timeline.entities if of_items else timeline.items
        self.categories_of_asked, self.categories_of_answers = categories[::-1] if of_items else categories
        self._setting, self.has_ties = setting, setting.network is not None
        self._tastes = tastes
        self.list_weight = (self.asked.size + 3.0) ** -0.5 * self.asked.names.jitter

    @property
    def ties(self) -> Network:
        assert self._setting.network
        return self._setting.network

    def tastes(self, answers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(answers, axes) of length 1, and how marked each taste is."""
        tastes = self._tastes.take(answers, axis=0, mode="clip")
        lengths = np.sqrt(np.einsum("ij,ij->i", tastes, tastes))
        return tastes / lengths.clip(1e-9)[:, None], lengths

    def activity(self, answers: np.ndarray | None = None) -> np.ndarray:
        """(half-lives, answers): the weight of each one's adoptions, by default for all."""
        side = self.answers
        faded, last = (side.faded, side.last) if answers is None else (side.faded.take(answers, 1), side.last[answers])
        age = (self.now - self.time[last]).astype(np.float32)
        return np.asarray(faded * fading(age, side.half_lives.astype(np.float32)))

    @cached_property
    def propensity(self) -> np.ndarray:
        """As shares, among those of whom something is known. It is empty for items, and if the setting has none."""
        setting = self._setting
        if not self.of_items or setting.propensity is None or setting.has_record is None:
            return np.empty(0)
        is_known = (self.answers.size > 0) | setting.has_record
        if self.has_ties:
            is_known |= self.ties.degree[: len(is_known)] > 0
        return _shares(setting.propensity * is_known)

    @cached_property
    def usual(self) -> np.ndarray:
        """The screen for a list of which nothing is known. No two answers tie."""
        slow, medium, fast = map(_shares, self.activity()[:3])
        usual = 0.16 * _shares(self.answers.size) + 0.16 * slow + 0.06 * medium + 0.02 * fast
        if len(self.propensity):
            usual += 0.1 * self.propensity
        return np.asarray(usual * self.answers.names.jitter)

    @cached_property
    def category_shares(self) -> list[np.ndarray]:
        """For each attribute of the answers, the share of all adoptions in each category, after that of no category."""
        return [_shares(np.bincount(codes + 1, self.answers.size)) for codes in self.categories_of_answers]


class Similar(NamedTuple):
    """The most similar lists, and their latest adoptions one list after another."""

    lists: np.ndarray
    sizes: np.ndarray
    adoptions: np.ndarray
    answer: np.ndarray  # of each adoption


class Contacts(NamedTuple):
    """One row for each adoption by a contact."""

    answer: np.ndarray
    recent: np.ndarray  # its weight
    strength: np.ndarray  # of the tie
    rare: np.ndarray  # the higher, the fewer others the contact reaches


class Question:
    """`members` are the numbers of the list's members so far, in order. `owner` is NONE if the timeline lacks the list.

    `length` counts unknown members too, and `idle` is the time since the last.
    """

    def __init__(self, moment: Moment, owner: int, members: np.ndarray, length: int, idle: float) -> None:
        self.moment, self.owner, self.members, self.length, self.idle = moment, owner, members, length, idle
        asked, answers = moment.asked, moment.answers
        self.latest = members[::-1][:_MEMBERS]
        # The latest members' adoptions in other lists, with how many members have come since each one's owner.
        adoptions, since = answers.gathered(self.latest), answers.whose(self.latest)
        lists = asked.owner[adoptions]
        is_other = lists != owner
        self.adoptions, self.since, self.lists = adoptions[is_other], since[is_other], lists[is_other]

        # Whoever is in many lists says little of any.
        places, telling = np.arange(len(self.latest)), (answers.size[self.latest] + 2.0) ** -0.5
        self.weights, self.recent_weights = telling / (1 + places / 30), telling * fading(places, _LIST_HALF_LIFE)
        overlap, recent = (
            np.bincount(self.lists, weights[self.since], len(asked.size)) * moment.list_weight
            for weights in (self.weights, self.recent_weights)
        )
        self.best_overlap = overlap.max(initial=1e-30)
        # Each list's likeness to this one, by all members and by the latest. The most similar has 1.
        self.likeness, self.recent_likeness = overlap / self.best_overlap, recent / recent.max(initial=1e-30)
        self.either_likeness = self.likeness + self.recent_likeness

    @cached_property
    def similar(self) -> Similar:
        asked = self.moment.asked
        linked = np.flatnonzero(self.either_likeness > 0)
        lists = linked[best_of(self.either_likeness[linked], _SIMILAR_LISTS)]
        adoptions = asked.gathered(lists)
        return Similar(
            lists, np.minimum(asked.size[lists], asked.longest), adoptions, self.moment.answers.owner[adoptions]
        )

    @cached_property
    def neighbours(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(steps, adoptions) of the answers after the latest members' adoptions, and of those before; and `since`."""
        count = np.searchsorted(self.since, _LATEST_MEMBERS)
        walks = np.empty((2, _STEPS, count), np.intp)
        for walk, links in zip(walks, (self.moment.asked.later, self.moment.asked.earlier), strict=True):
            adoptions = self.adoptions[:count]
            for step in walk:
                step[:] = adoptions = links[adoptions]
        after, before = self.moment.answers.owner[walks]
        return after, before, self.since[:count]

    @cached_property
    def nearness(self) -> np.ndarray:
        """The weight of each of those neighbours."""
        return np.asarray(self.recent_weights[self.neighbours[2]] / np.arange(1, _STEPS + 1)[:, None])

    @cached_property
    def contacts(self) -> Contacts:
        moment, network = self.moment, self.moment.ties
        if moment.of_items:
            adopters = self.members[::-1][:_MOST_CONTACTS]
            ties = network.strength[adopters]
            reached = np.diff(ties.indptr)
            since = np.repeat(np.arange(len(adopters)), reached)
            return Contacts(ties.indices, fading(since, _LIST_HALF_LIFE), ties.data, reached[since] ** -0.5)
        row = slice(*network.strength_to.indptr[self.owner : self.owner + 2])
        contacts, strength = network.strength_to.indices[row], network.strength_to.data[row]
        strongest = np.lexsort((moment.asked.names.luck[contacts], -strength))[:_MOST_CONTACTS]
        contacts, strength = contacts[strongest], strength[strongest]
        adoptions, whose = moment.asked.gathered(contacts), moment.asked.whose(contacts)
        recent = fading(moment.now - moment.time[adoptions], moment.timeline.half_lives[1])
        rare = (moment.asked.size[contacts] + 1.0) ** -0.5
        return Contacts(moment.answers.owner[adoptions], recent, strength[whose], rare[whose])

    def exposure(self, answers: np.ndarray, *sums: np.ndarray) -> Exposure:
        """From the three sums that `Network.exposure` takes."""
        return self.moment.ties.exposure(answers if self.moment.of_items else self.owner, *sums)

    @cached_property
    def screen(self) -> np.ndarray:
        """A share for each answer, which is 0 for a member. They sum to 1, unless nobody is left."""
        similar, sizes, _, in_similar = self.similar
        by_all, by_latest = self.likeness[similar] ** 3, self.recent_likeness[similar] ** 2
        of_lists = 0.25 * by_all / max(by_all @ sizes, 1e-30) + 0.15 * by_latest / max(by_latest @ sizes, 1e-30)
        (after, before, _), near = self.neighbours, _shares(self.nearness.ravel())
        parts = [
            (in_similar, np.repeat(of_lists, sizes)),
            (after.ravel(), 0.15 * near),
            (before.ravel(), 0.09 * near),
        ]
        if self.moment.has_ties:
            contacts = self.contacts
            parts.append((contacts.answer, 0.1 * _shares(contacts.recent) + 0.1 * _shares(contacts.rare)))
        who, weights = map(np.concatenate, zip(*parts, strict=True))
        screen = np.bincount(who - NONE, weights, len(self.moment.usual) + 1)[1:] + self.moment.usual
        screen[self.members] = 0
        return _shares(screen)
