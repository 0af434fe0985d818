"""The simple rules that a catalogue's backtest sets beside the model, and which of them stands for all in a week.

A rule scores an entity by a sign of interest in the item, times how many adoptions of anything it has made of late.
Either part may be left out. The signs are

    item neighbours   the sum, over the entity's items, of the cosine between their adopters and this item's;
    contacts          the number of its contacts who have adopted the item, plus one half.

A week's baseline is the rule with the best mean AUC on some items of the weeks just before. Like the model it is thus
chosen without hindsight, and does not depend on which items and weeks are backtested.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.sparse import coo_array

from uptake.methods.ranks import auc
from uptake.network.snapshot import Ties
from uptake.network.study import CleanTables

_NEIGHBOUR_HALF_LIFE, _ACTIVITY_HALF_LIVES = 8, (1, 8)  # weeks, after which an adoption counts half
_TRIAL_WEEKS, _TRIAL_ITEMS = 3, 8  # on which the rules are tried, and the most items of each such week
_USUAL_RULE = ("item neighbours", 8)  # wherever no other has done better
Rule = tuple[str | None, int | None]  # the sign, and the half-life of the activity
_RULES: list[Rule] = [
    rule for rule in product(("item neighbours", "contacts", None), (*_ACTIVITY_HALF_LIVES, None)) if any(rule)
]


class RuleScores:
    """For one week, from what came before it. `ties` may be of a later time, since each has its first week."""

    def __init__(self, study: CleanTables, ties: Ties, week: int) -> None:
        self._past, entities = study.adoptions(0, week - 1), len(study.profiles(0, week - 1).joined)
        self._ties, self._week, self._directed = ties, week, study.rules.directed
        self._staying, self._all_entities = study.left[:entities] >= week, study.summary.entities
        age = week - 1 - self._past.week

        def faded(half_life: float) -> np.ndarray:
            return np.asarray((0.5 ** (np.arange(age.max(initial=0) + 1) / half_life) + 1e-3)[age])

        cells, shape = (self._past.entity, self._past.item), (entities, study.items_by(week - 1))
        self._held = coo_array((faded(_NEIGHBOUR_HALF_LIFE), cells), shape)
        self._adopters = np.bincount(self._past.item, minlength=shape[1])
        self._activity: dict[int | None, np.ndarray] = {None: np.ones(entities)}
        for half_life in _ACTIVITY_HALF_LIVES:
            self._activity[half_life] = np.bincount(self._past.entity, faded(half_life), entities) + 1e-3

    def _sign(self, name: str | None, has_it: np.ndarray) -> np.ndarray:
        entities = len(self._staying)
        if name == "contacts":
            _, contact, first_week = self._ties.leaving(has_it, self._directed)
            return np.bincount(contact[first_week < self._week], minlength=entities)[:entities] + 0.5
        if name == "item neighbours":
            together = np.bincount(self._past.item[has_it[self._past.entity]], minlength=len(self._adopters))
            scores = np.reshape(self._held @ (together / np.sqrt(self._adopters)), entities)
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
        signs = {name: self._sign(name, has_it) for name in {name for name, _ in rules}}
        return [auc((signs[name] * self._activity[half_life])[at_risk], adopted) for name, half_life in rules]


def _trials(study: CleanTables, ties: Ties, week: int) -> Iterator[list[float]]:
    """Every rule's AUC on some items of this week, which are drawn by their adopters."""
    new = study.adoptions(week, week)
    if len(new.item):
        scores = RuleScores(study, ties, week)
        for item in np.unique(np.random.default_rng(week).choice(new.item, _TRIAL_ITEMS)).tolist():
            if aucs := scores.aucs(item, new.entity[new.item == item], _RULES):
                yield aucs


def best_rule(study: CleanTables, ties: Ties, week: int) -> Rule:
    """In the weeks before this one."""
    trials = [aucs for past in range(max(week - _TRIAL_WEEKS, 1), week) for aucs in _trials(study, ties, past)]
    totals = dict(zip(_RULES, np.reshape(trials, (-1, len(_RULES))).sum(axis=0), strict=True))
    return max(_RULES, key=lambda rule: (totals[rule], rule == _USUAL_RULE))


class Baseline:
    """The best rule of the weeks before, in this week."""

    def __init__(self, study: CleanTables, ties: Ties, week: int) -> None:
        self.rule, self._scores = best_rule(study, ties, week), RuleScores(study, ties, week)

    def auc(self, item: int, adopters: np.ndarray) -> float | None:
        aucs = self._scores.aucs(item, adopters, [self.rule])
        return aucs[0] if aucs else None
