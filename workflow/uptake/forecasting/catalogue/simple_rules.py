"""The simple rules that a catalogue's backtest sets beside the model, and which of them stands for all in a week.

A rule scores an entity by a sign of interest in the item, times how active it has been of late. Either part may be
left out. The signs are

    item neighbours   how many of the item's adopters share each of the entity's items, over the root of that item's
                      adopters, summed over the entity's items, where recent adoptions weigh more;
    contacts          the number of its contacts who have adopted the item, plus one half.

Activity is the entity's recent adoptions of anything, or its recent interactions and rows of activity.

A week's baseline is the rule with the best mean AUC on some items of the weeks just before. Like the model it is thus
chosen without hindsight, and does not depend on which items and weeks are backtested.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from uptake.engine.results import Result, Results
from uptake.features.holdings import Holdings
from uptake.methods.ranks import auc
from uptake.network.fading import fading
from uptake.network.snapshot import Ties
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY

_FAST, _SLOW = 1, 8  # half-lives, in weeks
_EVENT_WEEKS, _EVENT_HALF_LIFE = 12, 2
_TRIAL_WEEKS, _TRIAL_ITEMS = 3, 8  # on which the rules are tried, and the most items of each such week
Rule = tuple[str | None, str | None]  # the sign and the activity
# Of rules that have done equally well, the first is taken.
_RULES: list[Rule] = [
    rule
    for rule in product(("item neighbours", "contacts", None), ("adoptions", "latest adoptions", "events", None))
    if any(rule)
]


def _event_counts(results: Results, week: int) -> np.ndarray:
    """(entities,): each one's dated interactions and rows of activity in this week."""
    study = results.get(STUDY)
    events, are_dated = study.events(week), study.rules.first_tie_week is not None
    ends = [events.interactions.source, events.interactions.target] if are_dated else []
    return np.bincount(np.concatenate([events.activity.entity, *ends]), minlength=study.summary.entities)


_EVENT_COUNTS = Result(_event_counts, keep=_EVENT_WEEKS + _TRIAL_WEEKS + 1)


class RuleScores:
    """For one week, from what came before it. `ties` may be of a later time, since each has its first week."""

    def __init__(self, results: Results, ties: Ties, week: int) -> None:
        study = results.get(STUDY)
        self._past, entities = study.adoptions(0, week - 1), len(study.profiles(0, week - 1).joined)
        self._ties, self._week, self._directed = ties, week, study.rules.directed
        self._staying, self._all_entities = study.left[:entities] >= week, study.summary.entities

        # An old adoption keeps a little weight, so that dormant entities are still told apart.
        self._holdings = holdings = Holdings(self._past, week - 1, entities)
        fast, self._slow = (fading(holdings.weeks_ago, half_life) + 1e-3 for half_life in (_FAST, _SLOW))
        self._held = holdings.by_entity(self._slow)
        events = np.zeros(entities)
        for past in range(max(week - _EVENT_WEEKS, 1), week):
            events += results.get(_EVENT_COUNTS, past)[:entities] * fading(week - 1 - past, _EVENT_HALF_LIFE)
        self._activity = {
            "adoptions": np.bincount(self._past.entity, self._slow, entities) + 1e-3,
            "latest adoptions": np.bincount(self._past.entity, fast, entities) + 1e-3,
            "events": events + 1e-3,
            None: np.ones(entities),
        }

    def _sign(self, name: str | None, item: int, has_it: np.ndarray) -> np.ndarray:
        entities = len(self._staying)
        if name == "contacts":
            _, contact, first_week = self._ties.leaving(has_it, self._directed)
            return np.bincount(contact[first_week < self._week], minlength=entities)[:entities] + 0.5
        if name == "item neighbours":
            scores = self._held @ (
                self._holdings.in_common(item, self._slow) / np.sqrt(self._holdings.adopters.clip(1))
            )
            # Those with nothing in common keep a little, so that their activity still orders them.
            return np.asarray(scores + 0.1 * scores.mean() + 1e-9)
        return np.ones(entities)

    def aucs(self, item: int, adopters: np.ndarray, rules: list[Rule]) -> list[float] | None:
        """Of these rules. None unless some of those at risk are among the week's `adopters`, and some are not."""
        has_it = np.zeros(self._all_entities, bool)
        has_it[self._past.entity[self._past.item == item]] = True
        at_risk = np.flatnonzero(self._staying & ~has_it[: len(self._staying)])
        adopted = np.isin(at_risk, adopters)
        if adopted.all() or not adopted.any():
            return None
        signs = {sign: self._sign(sign, item, has_it) for sign in {sign for sign, _ in rules}}
        return [auc((signs[sign] * self._activity[activity])[at_risk], adopted) for sign, activity in rules]


def _trials(results: Results, ties: Ties, week: int) -> Iterator[list[float]]:
    """Every rule's AUC on some items of this week, which are drawn by their adopters."""
    new = results.get(STUDY).adoptions(week, week)
    if len(new.item):
        scores = RuleScores(results, ties, week)
        for item in np.unique(np.random.default_rng(week).choice(new.item, _TRIAL_ITEMS)).tolist():
            if aucs := scores.aucs(item, new.entity[new.item == item], _RULES):
                yield aucs


class Baseline:
    """The rule that did best in the weeks before this one, in this week."""

    def __init__(self, results: Results, week: int) -> None:
        ties = results.get(SNAPSHOT, week - 1).totals
        trials = [aucs for past in range(max(week - _TRIAL_WEEKS, 1), week) for aucs in _trials(results, ties, past)]
        self.rule = _RULES[np.reshape(trials, (-1, len(_RULES))).sum(axis=0).argmax()]
        self._scores = RuleScores(results, ties, week)

    def auc(self, item: int, adopters: np.ndarray) -> float | None:
        aucs = self._scores.aucs(item, adopters, [self.rule])
        return aucs[0] if aucs else None
