"""The one state that moves forward: the snapshot, and how lately and how much of late each entity has done something.

A recency is an array (MEASURES, entities) in single precision. With e an event's amount and a its age in weeks, it
holds the least a, and for each half-life h the sum of e * 0.5 ** (a / h).
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from uptake.engine.results import Result, Results
from uptake.network.events import Events
from uptake.network.fading import fading
from uptake.network.snapshot import Rules, Snapshot, Ties
from uptake.network.study import STUDY
from uptake.network.weeks import WEEKS_BETWEEN_RECENCIES

HALF_LIVES = {"recent": 1.0, "lately": 6.0, "total": float("inf")}  # weeks
MEASURES = ("since", *HALF_LIVES)
NEVER = 260.0  # weeks since the last event, for one that never happened or is older


def recencies(n: int, age: np.ndarray, entity: np.ndarray, amounts: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """One recency for each column of amounts. An amount of 0 is no event."""
    age = age.astype(np.float32)
    decays = [fading(age.astype(float), half_life) if age.any() else None for half_life in HALF_LIVES.values()]
    for amount in amounts:
        recency = np.full((len(MEASURES), n), NEVER, np.float32)
        np.minimum.at(recency[0], entity, np.where(amount == 0, np.float32(NEVER), age))
        if age.any():
            recency[1:] = [np.bincount(entity, amount * decay, n) for decay in decays]
        else:
            recency[1:] = np.bincount(entity, amount, n)
        yield recency


def recency_of(n: int, age: np.ndarray, entity: np.ndarray) -> np.ndarray:
    """Of events that each count 1."""
    return next(recencies(n, age, entity, [np.ones(len(entity))]))


def empty_recencies(rules: Rules) -> np.ndarray:
    """(streams, MEASURES, no entities). The streams are the interactions, and each running total of the activity."""
    return np.empty((1 + len(rules.of_kind("total")), len(MEASURES), 0), np.float32)


def advanced_recencies(before: np.ndarray, rules: Rules, events: Events) -> np.ndarray:
    """The streams' recencies a week later."""
    known = before.shape[2]
    n, calls, activity = known + len(events.newcomers.joined), events.interactions, events.activity
    times = np.tile(calls.times * (rules.first_tie_week is not None), 2)  # a fixed network has no events
    totals = (
        np.where(np.isnan(values), 0, values)
        for attribute, values in zip(rules.activity, activity.columns, strict=True)
        if attribute.kind == "total"
    )
    after = np.empty((*before.shape[:2], n), np.float32)
    (after[0],) = recencies(n, np.tile(events.week - calls.week, 2), np.r_[calls.source, calls.target], [times])
    for stream, recency in enumerate(recencies(n, events.week - activity.week, activity.entity, totals), 1):
        after[stream] = recency
    np.minimum(after[:, 0, :known], before[:, 0] + 1, out=after[:, 0, :known])
    for measure, half_life in enumerate(HALF_LIVES.values(), 1):
        after[:, measure, :known] += before[:, measure] * np.float32(fading(1, half_life))
    return after


class State(NamedTuple):
    """All that has happened so far, for every item, and nothing that has not."""

    snapshot: Snapshot
    recencies: np.ndarray  # (streams, measures, entities)


class Totals(NamedTuple):
    """What is stored of a snapshot. Its profiles and adoptions are the first rows of the clean tables."""

    ties: Ties
    activity: np.ndarray

    def packed(self) -> dict[str, Any]:
        """The steps between sorted pairs compress far better than the pairs."""
        ties = {"pair_steps": np.diff(self.ties.pair, prepend=0), "weight": self.ties.weight, "born": self.ties.born}
        return ties | {"activity": self.activity, "compressed": True}

    @classmethod
    def unpacked(cls, stored: dict[str, Any]) -> Self:
        return cls(Ties(np.cumsum(stored["pair_steps"]), stored["weight"], stored["born"]), stored["activity"])


def _totals(results: Results, t: int) -> Totals:
    before = results.get(SNAPSHOT, t - 1) if t else Snapshot.empty(results.get(STUDY).rules)
    after = before.advanced(results.get(_EVENTS, t))
    return Totals(after.totals, after.activity)


def _snapshot(results: Results, t: int) -> Snapshot:
    study = results.get(STUDY)
    gone = np.flatnonzero(study.left <= t)
    return Snapshot(t, study.rules, study.profiles(0, t), *results.get(TOTALS, t), study.adoptions(0, t), gone)


def _recencies(results: Results, t: int) -> np.ndarray:
    rules = results.get(STUDY).rules
    before = results.get(RECENCIES, t - 1) if t else empty_recencies(rules)
    return advanced_recencies(before, rules, results.get(_EVENTS, t))


def state_at(results: Results, t: int) -> State:
    return State(results.get(SNAPSHOT, t), results.get(RECENCIES, t))


_EVENTS = Result(lambda results, t: results.get(STUDY).events(t), keep=1)
TOTALS = Result(_totals, "cache/snapshots/{week}.arrow", Totals.packed, Totals.unpacked, keep=2, moves_forward=True)
SNAPSHOT = Result(_snapshot, keep=1)
RECENCIES = Result(
    _recencies,
    "cache/recencies/{week}.arrow",
    pack=lambda recencies: {"recencies": recencies, "compressed": True},
    unpack=lambda stored: stored["recencies"],
    keep=2,
    moves_forward=True,
    stored_when=lambda t: t % WEEKS_BETWEEN_RECENCIES == WEEKS_BETWEEN_RECENCIES - 1,
)
