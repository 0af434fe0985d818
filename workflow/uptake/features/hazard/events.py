"""How lately, and how much of late, an entity has interacted, made contacts, adopted other items and been active."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from uptake.features.feature import (
    ACTIVITY,
    NETWORK,
    OTHER_ITEMS,
    EntityFeature,
    Feature,
    ItemFeature,
    ItemWeek,
    Split,
    SplitBy,
    Transform,
    Week,
)
from uptake.features.wording import EARLIER_OR_LATER, HIGHER_OR_LOWER, MORE_OR_FEWER, MORE_OR_LESS, Wording, ago
from uptake.network.snapshot import Rules
from uptake.network.state import MEASURES, recency_of

_TRANSFORMS = {"since": Transform.CURVED, "recent": Transform.LOG, "lately": Transform.LOG, "total": Transform.CURVED}
_ACTIVITY_WORDING = {
    "since": Wording(
        "They last recorded any '{subject}' {value}, {more} than {others}.", EARLIER_OR_LATER, fades=False, value=ago
    ),
    "recent": Wording(
        "They recorded {more} '{subject}' than {others}, with the last week or two counting most.",
        MORE_OR_LESS,
        fades=True,
    ),
    "lately": Wording(
        "They recorded {more} '{subject}' than {others}, with recent weeks counting most.", MORE_OR_LESS, fades=True
    ),
    "total": Wording(
        "Their total of '{subject}' so far is {value}, {more} than for {others}.", HIGHER_OR_LOWER, fades=False
    ),
}


def _wording(did: str, noun: str, plural: str) -> dict[str, Wording]:
    return {
        "since": Wording(
            f"They last {did} {noun} {{value}}, {{more}} than {{others}}.", EARLIER_OR_LATER, fades=False, value=ago
        ),
        "recent": Wording(
            f"They {did} {{more}} {plural} in the last week or two than {{others}}.", MORE_OR_FEWER, fades=True
        ),
        "lately": Wording(f"They {did} {{more}} {plural} in recent weeks than {{others}}.", MORE_OR_FEWER, fades=True),
        "total": Wording(
            f"They {did} {{more}} {plural} than {{others}}: {{value}} so far.", MORE_OR_FEWER, fades=False
        ),
    }


def _measure(week: Week, recency: Callable[[Any], np.ndarray], place: int) -> np.ndarray:
    return np.asarray(week.once(recency)[place])


def _measures(
    kind: type[Feature[Any]],
    recency: Callable[[Any], np.ndarray],
    *,
    topic: str,
    subject: str,
    group: str,
    wording: Mapping[str, Wording],
    called: str,
) -> Iterator[Feature[Any]]:
    """A feature for each measure of a recency. The table of effects says what the events are `called`."""
    for place, name in enumerate(MEASURES):
        yield kind(
            topic=topic,
            name=name,
            subject=subject,
            compute=partial(_measure, recency=recency, place=place),
            groups={group},
            transform=_TRANSFORMS[name],
            prior_slope=0,
            counts_adopter_neighbours=False,
            attribute=None,
            wording=wording[name],
            split=Split(SplitBy.EVENTS, called) if name == "lately" else None,
            moves_with=topic,
        )


def _kept_recency(week: Week, stream: int) -> np.ndarray:
    """The state keeps that of the interactions, and then one for each running total of the activity."""
    return np.asarray(week.recencies[stream])


def _new_ties(week: Week) -> np.ndarray:
    snapshot = week.snapshot
    new = (snapshot.born > 0) & (snapshot.rules.first_tie_week is not None)
    return recency_of(snapshot.n, snapshot.t - snapshot.born[new], snapshot.strength.indices[new])


def _other_items(week: ItemWeek) -> np.ndarray:
    snapshot = week.snapshot
    when, who, _, _ = snapshot.adoptions.where(snapshot.adoptions.item != week.item)
    return recency_of(snapshot.n, snapshot.t - when, who)


def other_item_measures(kind: type[Feature[Any]], recency: Callable[[Any], np.ndarray]) -> Iterator[Feature[Any]]:
    """Pooled has these too, from a recency of its own."""
    wording = _wording("adopted", "another item", "other items")
    return _measures(
        kind,
        recency,
        topic="other_items",
        subject="",
        group=OTHER_ITEMS,
        wording=wording,
        called="adoptions of other items",
    )


def features(rules: Rules) -> Iterator[Feature[Any]]:
    yield from _measures(
        EntityFeature,
        partial(_kept_recency, stream=0),
        topic="interactions",
        subject="",
        group=NETWORK,
        wording=_wording("had", "an interaction", "interactions"),
        called="interactions",
    )
    yield from _measures(
        EntityFeature,
        _new_ties,
        topic="new_ties",
        subject="",
        group=NETWORK,
        wording=_wording("made", "a new contact", "new contacts"),
        called="new contacts",
    )
    yield from other_item_measures(ItemFeature, _other_items)
    for stream, column in enumerate(rules.of_kind("total"), 1):
        yield from _measures(
            EntityFeature,
            partial(_kept_recency, stream=stream),
            topic="activity",
            subject=column.name,
            group=ACTIVITY,
            wording=_ACTIVITY_WORDING,
            called=column.name,
        )
