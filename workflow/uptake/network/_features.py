"""Work out the hazard model's facts for one week: exposure, the paper's powers, recency and attributes."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from uptake.network._facts import HALF_LIVES, Fact, facts_of
from uptake.network._items import other_adoptions
from uptake.network._snapshot import Snapshot
from uptake.store.files import atomic, read_arrays, read_json
from uptake.store.folder import Folder
from uptake.store.parquet import read_by_week, read_parquet

NEVER = 260.0  # weeks since the last event, for one that never happened or is older
RECENT_HALF_LIFE = 2.0  # weeks, for a neighbour's adoption
_PRIOR_ADOPTERS = 5  # how many adopters' worth of evidence it takes to move a group's rate halfway


class _Stream:
    """Events per entity: the weeks since the last one, and decayed totals."""

    def __init__(self, n: int, t: int) -> None:
        self.t, self.since, self.totals = (
            t,
            np.full(n, NEVER, np.float32),
            np.zeros((len(HALF_LIVES), n), np.float32),
        )

    def add(self, week: int, entity: np.ndarray, amount: np.ndarray) -> None:
        """Weeks come in order."""
        age = self.t - week
        if 8 * len(entity) > len(self.since):
            where: Any = slice(None)
            amount = np.bincount(entity, amount, len(self.since))
        else:
            where, place = np.unique(entity, return_inverse=True)
            amount = np.bincount(place, amount)
        amount = amount.astype(np.float32)
        self.since[where] = np.minimum(self.since[where], age + np.float32(NEVER) * (amount == 0))
        for total, half_life in zip(self.totals, HALF_LIVES.values(), strict=True):
            if (decay := 0.5 ** (age / half_life)) > 1e-9:
                total[where] += decay * amount

    def add_events(self, weeks: np.ndarray, entity: np.ndarray) -> None:
        """Single events, in any order."""
        age = self.t - weeks.astype(float)
        np.minimum.at(self.since, entity, age.astype(np.float32))
        for total, half_life in zip(self.totals, HALF_LIVES.values(), strict=True):
            total += np.bincount(entity, 0.5 ** (age / half_life), len(total))

    def facts(self, topic: str, subject: str = "") -> Iterator[tuple[Fact, np.ndarray]]:
        for name, values in zip(("since", *HALF_LIVES), (self.since, *self.totals), strict=True):
            yield Fact(topic, name, subject), values


def _lift(adopters: np.ndarray, exposed: np.ndarray, overall: float) -> np.ndarray:
    """The log of a group's adoption rate over everyone's, shrunk toward 0 where few were expected."""
    return np.asarray(np.log((adopters + _PRIOR_ADOPTERS) / (exposed * overall + _PRIOR_ADOPTERS)))


def _centred(values: np.ndarray) -> np.ndarray:
    spread = values.std() if len(values) else 0
    return (values - values.mean()) / spread if spread > 1e-9 * np.abs(values).max(initial=0) else 0 * values


def _network(snapshot: Snapshot) -> Iterator[tuple[Fact, np.ndarray]]:
    ties, strength, done = snapshot.ties, snapshot.strength, snapshot.adopter.astype(float)
    degree, exposed = ties.sum(axis=0), done @ ties
    recent = np.where(done, 0.5 ** (np.maximum(snapshot.t - snapshot.adopted, 0) / RECENT_HALF_LIFE), 0)
    total = strength.sum(axis=0)
    yield Fact("exposure", "adopter_neighbours"), exposed
    yield Fact("exposure", "adopter_share"), exposed / np.maximum(degree, 1)
    yield Fact("exposure", "recent_neighbours"), recent @ ties
    yield Fact("exposure", "strength_share"), (done @ strength) / np.where(total > 0, total, 1)
    yield Fact("degree", "degree"), degree
    yield (
        Fact("influence", "influence"),
        (done @ strength) / (strength.data.mean() if strength.data.any() else 1),
    )


def _logs(folder: Folder, snapshot: Snapshot, account: Mapping[str, Any]) -> Iterator[tuple[Fact, np.ndarray]]:
    n, t = len(snapshot.adopted), snapshot.t
    calls, new_ties = _Stream(n, t), _Stream(n, t)
    if account["first_tie_week"] is not None:
        for week, (source, target, count, _) in read_by_week(folder.data("interactions.parquet"), t):
            calls.add(week, np.r_[source, target], np.r_[count, count])
        fresh = snapshot.born > 0
        new_ties.add_events(snapshot.born[fresh], snapshot.strength.indices[fresh])
    yield from calls.facts("interactions")
    yield from new_ties.facts("new_ties")

    columns = [a for a in account["attributes"] if a["kind"] in ("total", "latest")]
    states = [_Stream(n, t) if a["kind"] == "total" else np.full(n, np.nan) for a in columns]
    for week, (entity, *values) in read_by_week(folder.data("activity.parquet"), t):
        for state, value in zip(states, values, strict=True):
            if isinstance(state, _Stream):
                state.add(week, entity, np.where(value == value, value, 0))
            else:
                state[entity[value == value]] = value[value == value]
    for attribute, state in zip(columns, states, strict=True):
        if isinstance(state, _Stream):
            yield from state.facts("activity", attribute["name"])
        else:
            yield Fact("number", "value", attribute["name"]), _filled(state)


def _filled(values: np.ndarray) -> np.ndarray:
    missing = np.isnan(values)
    return np.where(missing, 0 if missing.all() else np.median(values[~missing]), values)


def _groups(folder: Folder, snapshot: Snapshot, account: Mapping[str, Any]) -> Iterator[tuple[Fact, np.ndarray]]:
    """Attributes, and how often the entities that share a category or hold an item have adopted."""
    n, t, adopted = len(snapshot.adopted), snapshot.t, snapshot.adopted
    joined = read_parquet(folder.data("entities.parquet"), "joined")["joined"][:n]
    yield Fact("tenure", "tenure"), np.where(joined > 0, np.minimum(t - joined, NEVER), NEVER)
    profiles = list(read_parquet(folder.data("profiles.parquet")).values())[1:]
    codes = iter(snapshot.categories)
    adopter = snapshot.adopter
    recent = np.where(adopter, 0.5 ** (np.maximum(t - adopted, 0) / RECENT_HALF_LIFE), 0)
    for attribute, column in zip(account["attributes"], profiles, strict=False):
        if attribute["kind"] == "number":
            yield Fact("number", "value", attribute["name"]), _filled(column[:n])
            continue
        code = next(codes)
        for name, won in (("rate", adopter.astype(float)), ("recent_rate", recent)):
            stood = won + ~adopter
            lift = _lift(np.bincount(code, won), np.bincount(code, stood), won.sum() / max(stood.sum(), 1))
            yield Fact("category", name, attribute["name"]), lift[code]

    when, who, item = other_adoptions(folder, t)
    stream = _Stream(n, t)
    stream.add_events(when, who)
    yield from stream.facts("other_items")
    # Of those who took an item before the one under study, how many went on to adopt?
    before = when < adopted[who]
    followed = np.bincount(item[before], adopter[who[before]], item.max(initial=0) + 1)
    holders = np.bincount(item[before], minlength=len(followed))
    lift = _lift(followed, holders, followed.sum() / max(holders.sum(), 1))[item]
    yield (
        Fact("items", "affinity"),
        np.bincount(who, lift, n) / np.sqrt(np.bincount(who, minlength=n).clip(1)),
    )
    best = np.zeros(n)
    np.maximum.at(best, who, lift * 0.5 ** ((t - when) / 6))
    yield Fact("items", "best_affinity"), best


def write_features(folder: Folder, t: int) -> None:
    """Store (non-adopters, facts) in single precision, so that a fit can read just the rows it samples."""
    account, snapshot = read_json(folder.account), Snapshot.load(folder.snapshot(t))
    sums = read_arrays(folder.distances(t), "at_risk", "y", "d", "connectedness")
    place = {fact: i for i, fact in enumerate(facts_of(account))}
    columns = np.zeros((len(place), len(sums["at_risk"])), np.float32)
    sources: Iterable[Any] = (
        _network(snapshot),
        _logs(folder, snapshot, account),
        _groups(folder, snapshot, account),
    )
    for source in sources:
        for fact, values in source:
            columns[place[fact]] = values[sums["at_risk"]]
    for name, values in (("equivalence", _centred(-sums["y"])), ("similarity", _centred(-sums["d"]))):
        columns[place[Fact(name, name)]] = values
    columns[place[Fact("connectedness", "connectedness")]] = sums["connectedness"]
    with atomic(folder.features(t)) as partial, partial.open("wb") as stream:
        np.save(stream, np.ascontiguousarray(columns.T))
