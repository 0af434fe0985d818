"""Ask questions of the past whose answers are known, and fit a ranker for each kind.

    next adopter    about an item in the timeline, which holds only what came before that moment
    new item        about adopters who are given without times; the timeline holds all other items, and not this one
    next item       about an entity, at any moment between two of its adoptions

The latest adoptions are the likeliest to be asked about.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from uptake.features.live.questions import Moment, Question, Setting
from uptake.features.live.signals import Signal, signals_of
from uptake.forecasting.live.history import History
from uptake.forecasting.live.ranker import Ranker, example_of
from uptake.network.fading import fading
from uptake.network.timeline import NONE

NEXT_ADOPTER, NEW_ITEM, NEXT_ITEM = KINDS = ("next adopter", "new item", "next item")
_QUESTIONS, _QUESTIONS_ABOUT_ENTITIES = 6000, 4000
_HALF_LIFE = 0.15  # as a share of all adoptions, or of all items
_MOST_ADOPTIONS = 300_000  # the latest, about which anything is asked
_LONG_LIST = 100  # members; the later ones of a longer list are asked about less often
_AT_ONCE = 0.8  # the share of the questions about items that follow directly on an adoption
_FOLDS = 8
_GROWTH_BETWEEN_TASTES = 1.2  # of the adoptions; a model that takes rows in also keeps the tastes of its fit


class Lists:
    """Every owner's whole list in a history. `owner` and `member` have a value for each adoption."""

    def __init__(self, history: History, of_items: bool) -> None:
        self.of_items, self.time = of_items, history.time
        self.owner, self.member = (history.item, history.entity) if of_items else (history.entity, history.item)
        self._by_owner = np.argsort(self.owner, kind="stable")
        self.start = np.searchsorted(self.owner[self._by_owner], self.owner)
        self.place = np.argsort(self._by_owner) - self.start

    def first(self, adoption: Any, count: Any) -> np.ndarray:
        """So many adoptions from the beginning of this one's list."""
        return self._by_owner[self.start[adoption] : self.start[adoption] + count]

    def previous(self, adoptions: np.ndarray, place: np.ndarray) -> np.ndarray:
        """The adoption before this place in the list of each."""
        return np.asarray(self._by_owner[self.start[adoptions] + place - 1])

    def earlier_count(self, adoptions: np.ndarray) -> np.ndarray:
        """How many in each one's list came at an earlier time."""
        counts = (np.searchsorted(self.time[self.first(each, self.place[each])], self.time[each]) for each in adoptions)
        return np.fromiter(counts, np.intp, len(adoptions))


class Asked(NamedTuple):
    """Questions in order of time. The answer to each is the member of one adoption."""

    adoption: np.ndarray
    length: np.ndarray  # of the list so far
    time: np.ndarray


def _drawn(rows: np.ndarray, weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    return np.sort(rows[np.argsort(rng.exponential(size=len(rows)) / weights)[:count]])


def asked_at(lists: Lists, adoptions: np.ndarray, at_once: np.ndarray, rng: np.random.Generator) -> Asked:
    """Each is asked about right after the one before it if it is `at_once`, and else at any earlier moment since."""
    length = np.where(at_once, lists.place[adoptions], lists.earlier_count(adoptions))
    adoptions, at_once, length = adoptions[length > 0], at_once[length > 0], length[length > 0]
    begins, ends = lists.time[lists.previous(adoptions, length)], lists.time[adoptions]
    time = np.where(at_once, begins, begins + rng.random(len(begins)) * (ends - begins))
    order = np.argsort(time, kind="stable")
    return Asked(adoptions[order], length[order], time[order])


def questions_in_time(history: History, lists: Lists, asked: Asked) -> Iterator[tuple[Question, int]]:
    """Each question with its answer. It is valid until the next is drawn, since one timeline moves forward."""
    timeline, revealed, week, setting, moment = history.empty_timeline(), 0, -1, Setting(), None
    tasted, tastes = 0, np.zeros((1, 1), np.float32)
    # Nothing of the answer's own moment is known, since the rest of its basket would give it away.
    known = np.minimum(
        np.searchsorted(lists.time, asked.time, "right"), np.searchsorted(lists.time, lists.time[asked.adoption])
    )
    weeks = (history.week_of(asked.time) - 1).clip(0, history.study.summary.last_week)
    for i in np.lexsort((weeks, known)).tolist():
        if weeks[i] > week:
            week, setting, moment = weeks[i], history.setting_at(int(weeks[i])), None
        if known[i] > _GROWTH_BETWEEN_TASTES * tasted:
            tasted, tastes = known[i], history.tastes(np.arange(known[i]), lists.of_items)
        if known[i] > revealed or not moment:
            timeline.reveal(np.arange(revealed, known[i]))
            revealed, moment = known[i], Moment(timeline, setting, history.categories, tastes, lists.of_items)
        if revealed:
            adoption, so_far = asked.adoption[i], lists.first(asked.adoption[i], asked.length[i])
            idle = max(timeline.now - lists.time[so_far[-1]], 0)
            yield (
                Question(moment, lists.owner[adoption], lists.member[so_far], len(so_far), idle),
                lists.member[adoption],
            )


def _questions_in_time(history: History, of_items: bool, rng: np.random.Generator) -> Iterator[tuple[Question, int]]:
    lists, count = Lists(history, of_items), len(history.time)
    rows = np.flatnonzero((lists.place > 0) & (history.week_of(history.time) > 0))[-_MOST_ADOPTIONS:]
    weights = fading((count - rows) / count, _HALF_LIFE) * np.minimum(_LONG_LIST / lists.place[rows], 1)
    adoptions = _drawn(rows, weights, _QUESTIONS if of_items else _QUESTIONS_ABOUT_ENTITIES, rng)
    at_once = rng.random(len(adoptions)) < (_AT_ONCE if of_items else 0)
    return questions_in_time(history, lists, asked_at(lists, adoptions, at_once, rng))


def _questions_of_new_items(history: History, rng: np.random.Generator) -> Iterator[tuple[Question, int]]:
    lists, setting = Lists(history, of_items=True), history.setting_at(history.last_week)
    launch = np.zeros(len(history.items))
    launch[history.item[lists.place == 0]] = np.linspace(1, 0, (lists.place == 0).sum())
    rows = np.flatnonzero(lists.place > 0)
    weights = fading(launch[history.item[rows]], _HALF_LIFE) * np.minimum(_LONG_LIST / lists.place[rows], 1)
    adoptions = _drawn(rows, weights, _QUESTIONS, rng)
    items = np.unique(history.item[adoptions])
    for fold in (items[start::_FOLDS] for start in range(min(_FOLDS, len(items)))):
        timeline, others = history.empty_timeline(), np.flatnonzero(~np.isin(history.item, fold))
        timeline.reveal(others)
        timeline.now = float(history.time[-1])
        moment = Moment(timeline, setting, history.categories, history.tastes(others, True), of_items=True)
        for adoption in adoptions[np.isin(history.item[adoptions], fold)]:
            members = history.entity[lists.first(adoption, lists.place[adoption])]
            yield Question(moment, NONE, members, len(members), 0), history.entity[adoption]


def fit_ranker(history: History, kind: str, seed: int) -> Ranker:
    rng = np.random.default_rng([seed, KINDS.index(kind), 7])
    if kind == NEW_ITEM:
        questions = _questions_of_new_items(history, rng)
    else:
        questions = _questions_in_time(history, kind == NEXT_ADOPTER, rng)
    signals, examples = dict[str, Signal](), []
    for question, answer in questions:
        signals = signals or signals_of(question.moment)
        examples.append(example_of(question, answer, list(signals.values()), rng))
    return Ranker.fitted(list(signals), examples, rng)
