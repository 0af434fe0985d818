"""What a practitioner would try first to say who adopts an item. Each peer learns only from the weeks before."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.outcomes import Week
from uptake.evaluation.measures import ranking_measures
from uptake.methods.ranks import auc
from uptake.network.study import CleanTables

# In weeks: of an entity's adoptions of anything, of its interactions and activity, and of its items as neighbours.
_ACTIVITY_HALF_LIVES, _EVENT_HALF_LIVES, _NEIGHBOUR_HALF_LIVES = (0.5, 2, 8, 32), (1, 8), (2, 8, np.inf)
_LEARNING_WEEKS, _LEARNING_ITEMS = 12, 12  # the latest weeks that a peer learns from, and the most items of each
_MOST_ADOPTERS, _OTHERS_PER_ADOPTER = 20, 20  # of one item and week, among the rows that are learnt from
Signal = tuple[str, float]  # a name and a half-life
Signals = Mapping[Signal, np.ndarray]  # the logarithm of each, per entity


class Logs:
    """The study's ties and activity, with the week of each row. The history is week 0."""

    def __init__(self, study: CleanTables) -> None:
        weeks = [study.events(week) for week in range(study.periods + 1)]
        ties = np.hstack(
            [[each.interactions.week, each.interactions.source, each.interactions.target] for each in weeks]
        )
        self.ties = np.hstack([ties, ties[[0, 2, 1]]]).astype(int)  # week, one end and the other, both ways
        activity = np.hstack([[each.activity.week, each.activity.entity] for each in weeks]).astype(int)
        dated = self.ties[:2] if study.rules.first_tie_week is not None else activity[:, :0]
        self.events = np.hstack([activity, dated])  # week and entity


class Evidence:
    """What the peers know of each entity before a week."""

    def __init__(self, study: CleanTables, logs: Logs, number: int) -> None:
        self.week = week = Week(study, number)
        self._faded = {life: week.faded(life) for life in {*_ACTIVITY_HALF_LIVES, *_NEIGHBOUR_HALF_LIVES}}
        self._adopters = np.bincount(week.past.item)
        self._ties = np.divmod(
            np.unique(np.dot([week.entities, 1], logs.ties[1:, logs.ties[0] < number])), week.entities
        )
        when, who = logs.events[:, logs.events[0] < number]
        self._of_entity = {("adoptions", life): faded.sum(axis=1) + 1e-3 for life, faded in self._faded.items()}
        for life in _EVENT_HALF_LIVES:
            self._of_entity["events", life] = (
                np.bincount(who, 0.5 ** ((number - 1 - when) / life), week.entities) + 0.01
            )
        self._of_entity["contacts", np.inf] = np.bincount(self._ties[0], minlength=week.entities) + 1.0
        self._of_entity["tenure", np.inf] = number - study.profiles(0, number - 1).joined

    def of_item(self, item: int) -> tuple[Signals, np.ndarray]:
        """The signals of those at risk, and who of them then adopted."""
        week, signals = self.week, dict(self._of_entity)
        has_it, adopted = np.zeros((2, week.entities), bool)
        has_it[week.past.entity[week.past.item == item]] = adopted[week.new.entity[week.new.item == item]] = True
        for life in _NEIGHBOUR_HALF_LIVES:
            faded = self._faded[life]
            # The cosines of this item's adopters with each other item's, of whom the recent weigh more.
            scores = faded @ (has_it @ faded / np.sqrt(self._adopters)) + 1e-12
            signals["neighbours", life] = scores / scores.mean() + 0.1
        signals["adopted contacts", np.inf] = np.bincount(self._ties[0], has_it[self._ties[1]], week.entities) + 0.5
        return {name: np.log(values[~has_it]) for name, values in signals.items()}, adopted[~has_it]


Setting = Mapping[Signal, float]  # a rule's score is the product of these signals, each to its power
_ACTIVITY = [*product(["adoptions"], _ACTIVITY_HALF_LIVES), *product(["events"], _EVENT_HALF_LIVES)]
_NEIGHBOURS = list(product(["neighbours"], _NEIGHBOUR_HALF_LIVES))
_RULES: dict[str, list[Setting]] = {
    "item neighbours times recent activity": [
        {neighbours: 1, activity: power}
        for neighbours, activity, power in product(_NEIGHBOURS, _ACTIVITY, (0.25, 1, 4))
    ],
    "item neighbours": [{neighbours: 1} for neighbours in _NEIGHBOURS],
    "recent activity": [{activity: 1} for activity in _ACTIVITY],
}


def _by_rule(signals: Signals, setting: Setting) -> np.ndarray:
    return np.asarray(sum(power * signals[name] for name, power in setting.items()))


def _terms(signals: Signals) -> np.ndarray:
    return np.column_stack(list(signals.values()))


class Case(NamedTuple):
    """A sample of one item's adopters and non-adopters in a past week."""

    terms: np.ndarray
    adopted: np.ndarray
    aucs: dict[str, list[float]]  # of each rule's settings


def _cases(evidence: Evidence, rng: np.random.Generator) -> Iterator[Case]:
    """Every item has the same share of adopters among its rows, so that only who adopts is learnt."""
    new = evidence.week.new.item
    for item in np.unique(rng.choice(new, _LEARNING_ITEMS if len(new) else 0)).tolist():
        signals, adopted = evidence.of_item(item)
        if not adopted.all():
            adopters = rng.permutation(np.flatnonzero(adopted))[:_MOST_ADOPTERS]
            rows = np.r_[adopters, rng.choice(np.flatnonzero(~adopted), _OTHERS_PER_ADOPTER * len(adopters))]
            sample, adopted = {name: values[rows] for name, values in signals.items()}, adopted[rows]
            aucs = {name: [auc(_by_rule(sample, each), adopted) for each in rule] for name, rule in _RULES.items()}
            yield Case(_terms(sample), adopted, aucs)


def _fitted(cases: Sequence[Case]) -> dict[str, Callable[[Signals], np.ndarray]]:
    """The regression on all signals, and each rule with the setting that has the best mean AUC."""
    model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=500))
    model.fit(np.vstack([case.terms for case in cases]), np.concatenate([case.adopted for case in cases]))
    peers = {"logistic regression": lambda signals: model.decision_function(_terms(signals))}
    for name, settings in _RULES.items():
        best = np.mean([case.aucs[name] for case in cases], axis=0).argmax()
        peers[name] = partial(_by_rule, setting=settings[best])
    return peers


def backtest(study: CleanTables, wanted: Mapping[int, Sequence[int]]) -> Iterator[dict[str, object]]:
    """A row for each peer and each of the `wanted` items, which are given by week."""
    logs, learnt = Logs(study), deque[list[Case]](maxlen=_LEARNING_WEEKS)
    for number in range(max(min(wanted) - _LEARNING_WEEKS, 1), max(wanted) + 1):
        if not len(study.profiles(0, number - 1).joined):
            continue
        evidence = Evidence(study, logs, number)
        peers = _fitted([case for cases in learnt for case in cases]) if number in wanted else {}
        for item in wanted.get(number, ()):
            signals, adopted = evidence.of_item(item)
            for name, score in peers.items():
                measures = ranking_measures(score(signals), adopted)
                yield {"item": item, "week": number, "method": name} | {
                    key: measures[key] for key in ("auc", "recall_1")
                }
        learnt.append(list(_cases(evidence, np.random.default_rng(number))))
