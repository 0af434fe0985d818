"""The features of an entity that are the same for every item. Each has one value per entity present."""

from collections.abc import Iterator

import numpy as np

from uptake.features.names import Feature
from uptake.network.recency import MEASURES, NEVER, recency_of
from uptake.network.snapshot import filled
from uptake.network.state import State

Columns = Iterator[tuple[Feature, np.ndarray]]


def recency_features(recency: np.ndarray, topic: str, subject: str = "") -> Columns:
    for name, values in zip(MEASURES, recency, strict=True):
        yield Feature(topic, name, subject), values


def entity_features(state: State) -> Columns:
    snapshot, (calls, *totals) = state.snapshot, state.recencies
    rules, t, joined = snapshot.rules, snapshot.t, snapshot.profiles.joined
    yield Feature("degree", "degree"), snapshot.ties.sum(axis=0)
    yield Feature("tenure", "tenure"), np.where(joined > 0, np.minimum(t - joined, NEVER), NEVER)

    yield from recency_features(calls, "interactions")
    new = (snapshot.born > 0) & (rules.first_tie_week is not None)
    new_ties = recency_of(snapshot.n, t - snapshot.born[new], snapshot.strength.indices[new])
    yield from recency_features(new_ties, "new_ties")
    for attribute, recency in zip(rules.of_kind("total"), totals, strict=True):
        yield from recency_features(recency, "activity", attribute.name)

    levels = (values for each, values in zip(rules.activity, snapshot.activity, strict=True) if each.kind == "latest")
    for attribute, values in zip(rules.of_kind("number", "latest"), [*snapshot.profiles.numbers, *levels], strict=True):
        yield Feature("number", "value", attribute.name), filled(values)
