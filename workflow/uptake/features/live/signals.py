"""What is known of each candidate for a list's next member.

Each signal is a function of the `Candidates`, and gives a value for each. A saved model knows them by their names.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from uptake.features.exposure import Exposure
from uptake.features.live.questions import Moment, Question
from uptake.network.timeline import NONE

_PRIOR = 3.0  # adoptions, by which a mean over a candidate's own is drawn toward 0


class Candidates:
    """Distinct answers to a question, with the work that several signals share."""

    def __init__(self, question: Question, answers: np.ndarray) -> None:
        self.question, self.answers, self.moment = question, answers, question.moment
        self.asked, self.side = self.moment.asked, self.moment.answers
        self.size = self.side.size[answers]
        self.activity = self.moment.activity(answers)
        self._places = np.full(len(self.side.size) + 1, len(answers))
        self._places[answers] = np.arange(len(answers))

        self.counted = self.size + _PRIOR
        self.last = self.side.last[answers]

        # The candidates' adoptions in the similar lists. `list_of` has each one's place among those lists.
        lists, self.sizes, adoptions, whose = question.similar
        whose = self._places[whose]
        links = np.flatnonzero(whose < len(answers))
        self.linked, self._whose_linked = adoptions[links], whose[links]
        self.list_of = np.repeat(np.arange(len(lists)), self.sizes)[links]
        self.likeness, self.recent_likeness = question.likeness[lists], question.recent_likeness[lists]
        # In each such list, the adoption of the member who came latest to this one.
        anchors = np.empty(len(self.asked.size), np.intp)
        anchors[question.lists[::-1]] = question.adoptions[::-1]
        self.anchor = anchors[lists]
        self.places_later = self.asked.place[self.linked] - self.asked.place[self.anchor][self.list_of]
        self.times = self.moment.time[self.linked]

    def summed(self, who: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """From any answers, each with a weight."""
        flat = None if weights is None else weights.ravel()
        return np.bincount(self._places[who.ravel()], flat, len(self.answers) + 1)[:-1]

    def in_lists(self, of_lists: np.ndarray, of_adoptions: np.ndarray | None = None) -> np.ndarray:
        """The sum over each one's adoptions in the similar lists, of a value of the list times one of the adoption."""
        values = of_lists[self.list_of]
        return np.bincount(
            self._whose_linked, values if of_adoptions is None else values * of_adoptions, len(self.answers)
        )

    def most_in_lists(self, of_lists: np.ndarray) -> np.ndarray:
        most = np.zeros(len(self.answers))
        np.maximum.at(most, self._whose_linked, of_lists[self.list_of])
        return most

    def age_of(self, adoptions: np.ndarray) -> np.ndarray:
        """One that never happened is taken to be very old."""
        return np.minimum(self.moment.now - self.moment.time[adoptions], 16 * self.moment.timeline.half_lives[0])

    def for_all(self, value: float) -> np.ndarray:
        return np.full(len(self.answers), value)

    @cached_property
    def in_similar(self) -> np.ndarray:
        return self.in_lists(self.likeness**2)

    @cached_property
    def in_most_similar(self) -> np.ndarray:
        return self.in_lists(self.likeness**4)

    @cached_property
    def in_lately_similar(self) -> np.ndarray:
        return self.in_lists(self.recent_likeness**3)

    @cached_property
    def after(self) -> np.ndarray:
        return self.summed(self.question.neighbours[0], self.question.nearness)

    @cached_property
    def before(self) -> np.ndarray:
        return self.summed(self.question.neighbours[1], self.question.nearness)

    @cached_property
    def taste(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each one's mean cosine with the members, the same with the latest of them, and how marked its taste is."""
        (own, lengths), (theirs, _) = map(self.moment.tastes, (self.answers, self.question.latest))
        weights = np.array([self.question.weights, self.question.recent_weights])
        with_all, with_latest = weights / weights.sum(axis=1, keepdims=True).clip(1e-30) @ theirs @ own.T
        return with_all, with_latest, lengths

    @cached_property
    def exposure(self) -> Exposure:
        contacts = self.question.contacts
        sums = (self.summed(contacts.answer, weights) for weights in (None, contacts.recent, contacts.strength))
        return self.question.exposure(self.answers, *sums)


Signal = Callable[[Candidates], np.ndarray]


def _share_of_all(of: Candidates, sums: np.ndarray, likeness: np.ndarray) -> np.ndarray:
    """Each candidate's part of the sum over everyone."""
    return np.asarray(sums / max(likeness @ of.sizes, 1e-30))


def _beside_the_last(of: Candidates, direction: int) -> np.ndarray:
    """How often the candidate came directly after the last member, or before it, as a share of that one's lists."""
    *neighbours, since = of.question.neighbours
    near = neighbours[direction][:, : np.searchsorted(since, 1)]
    return np.asarray(
        of.summed(near, np.ones(near.shape) / np.arange(1, len(near) + 1)[:, None] ** 2) / (near.shape[1] + 2)
    )


def _near_in_time(of: Candidates) -> np.ndarray:
    """How nearly it has adopted at the same time as the latest members, in other lists."""
    scale, apart = of.moment.timeline.half_lives[-1] / 2, np.abs(of.times - of.moment.time[of.anchor][of.list_of])
    return of.in_lists(of.recent_likeness, scale / (scale + apart))


def _in_similar_of_late(of: Candidates) -> np.ndarray:
    scale = of.moment.timeline.half_lives[2]
    return of.in_lists((of.likeness + of.recent_likeness) ** 2, np.square(scale / (scale + of.moment.now - of.times)))


def _contacts_of_contacts(of: Candidates) -> np.ndarray:
    network, contacts = of.moment.ties, of.question.contacts
    first_step = np.bincount(
        contacts.answer, contacts.rare / np.sqrt(network.degree[contacts.answer]), len(network.degree)
    )
    return np.asarray(network.ties_to[of.answers] @ first_step / (network.degree[of.answers] + 1))


def _members_category(of: Candidates, place: int) -> np.ndarray:
    """How many times more of the latest members are in the candidate's category than would be usual."""
    codes, shares = of.moment.categories_of_answers[place] + 1, of.moment.category_shares[place]
    found = np.bincount(codes[of.question.latest], minlength=len(shares))
    return np.asarray(((found + 1) / (shares * len(of.question.latest) + 1))[codes[of.answers]])


def _owners_category(of: Candidates, place: int) -> np.ndarray:
    """How much of the time it has been in the list of an owner with this one's category."""
    codes, owner = of.moment.categories_of_asked[place], of.question.owner
    if owner == NONE or codes[owner] == NONE:
        return of.for_all(0)
    is_alike = codes[of.asked.owner[of.side.gathered(of.answers)]] == codes[owner]
    return np.asarray(
        np.bincount(of.side.whose(of.answers), is_alike, len(of.answers))
        / (np.minimum(of.size, of.side.longest) + _PRIOR)
    )


_OF_LISTS: dict[str, Signal] = {
    "screen": lambda of: of.question.screen[of.answers],
    # The candidate by itself.
    "adoptions": lambda of: of.size,
    **{f"activity {i}": partial(lambda of, i: of.activity[i], i=i) for i in range(4)},
    "trend": lambda of: of.activity[0] / (of.size + 1),
    "since last": lambda of: of.age_of(of.last),
    "since last but one": lambda of: of.age_of(of.side.earlier[of.last]),
    # Who follows whom.
    "after the last": partial(_beside_the_last, direction=0),
    "before the last": partial(_beside_the_last, direction=1),
    "after the latest": lambda of: of.after,
    "before the latest": lambda of: of.before,
    "mostly near the latest": lambda of: (of.after + of.before) / of.counted,
    "near in place": lambda of: of.in_lists(of.recent_likeness**2, 1 / (3 + np.abs(of.places_later))),
    "later in similar": lambda of: of.in_lists(of.likeness**2, np.sign(of.places_later)) / (of.in_similar + 0.1),
    "near in time": _near_in_time,
    # Similar lists.
    "in similar": lambda of: _share_of_all(of, of.in_similar, of.likeness**2),
    "mostly in similar": lambda of: of.in_similar / of.counted,
    "in most similar": lambda of: _share_of_all(of, of.in_most_similar, of.likeness**4),
    "mostly in most similar": lambda of: of.in_most_similar / of.counted,
    "in lately similar": lambda of: of.in_lately_similar,
    "mostly in lately similar": lambda of: of.in_lately_similar / of.counted,
    "in any similar": lambda of: of.in_lists(of.likeness),
    "most similar": lambda of: of.most_in_lists(of.likeness),
    "in similar of late": _in_similar_of_late,
    "taste": lambda of: of.taste[0],
    "recent taste": lambda of: of.taste[1],
    "marked taste": lambda of: of.taste[0] * of.taste[2],
    # The question, by which the trees weigh the others.
    "length": lambda of: of.for_all(of.question.length),
    "idle": lambda of: of.for_all(of.question.idle),
    "lists of the last": lambda of: of.for_all(of.side.size[of.question.latest[:1]].sum()),
    "lists of the latest": lambda of: of.for_all(
        np.log1p(of.side.size[of.question.latest]).sum() / max(len(of.question.latest), 1)
    ),
    "best overlap": lambda of: of.for_all(of.question.best_overlap),
}
_OF_TIES: dict[str, Signal] = {
    **{name: partial(lambda of, i: of.exposure[i], i=i) for i, name in enumerate(Exposure._fields)},
    "rare contacts": lambda of: of.summed(of.question.contacts.answer, of.question.contacts.rare),
}
_OF_TIES_OF_ANSWERS: dict[str, Signal] = {
    "degree": lambda of: of.moment.ties.degree[of.answers],
    "contacts of contacts": _contacts_of_contacts,
}


def signals_of(moment: Moment) -> dict[str, Signal]:
    """Those for which a study has the data."""
    signals = dict(_OF_LISTS)
    if moment.has_ties:
        signals |= _OF_TIES | (_OF_TIES_OF_ANSWERS if moment.of_items else {})
    if len(moment.propensity):
        signals["propensity"] = lambda of: of.moment.propensity[of.answers]
    for place in range(len(moment.categories_of_answers)):
        signals[f"members' category {place}"] = partial(_members_category, place=place)
    for place in range(len(moment.categories_of_asked)):
        signals[f"owner's category {place}"] = partial(_owners_category, place=place)
    return signals


def described(question: Question, answers: np.ndarray, signals: Sequence[Signal]) -> np.ndarray:
    """(answers, signals) in single precision."""
    candidates = Candidates(question, answers)
    return np.array([signal(candidates) for signal in signals], np.float32).T.copy()
