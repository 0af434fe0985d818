"""A feature as a reason: a sentence that says how an entity's value compares with the others'.

Every feature needs an entry in WORDING, unless its topic is in NO_REASON.
"""

from collections.abc import Callable
from math import exp, expm1
from typing import NamedTuple

import numpy as np

from uptake.features.names import Feature
from uptake.network.recency import NEVER

NO_REASON = ("item",)  # these are the same for every entity
ANY_NAME = "*"
_FADING = ("recent", "lately", "recent_neighbours", "active_weeks", "pioneer")  # sums in which old events fade
_FADED = 0.25  # such a sum is as good as none below this


def _counted(value: float, noun: str) -> str:
    return f"{value:,.0f} {noun}{'s' * int(round(value) != 1)}"


def _counting(noun: str) -> Callable[[float], str]:
    return lambda value: _counted(value, noun)


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"


def _percent(value: float) -> str:
    return "under 1%" if 0 < value < 0.01 else f"{value:.0%}"


def _ago(value: float) -> str:
    return "long ago or never" if value >= NEVER else f"{_counted(value, 'week')} ago" if value else "this week"


class Wording(NamedTuple):
    """The sentence may have the fields {subject}, {value}, {more} and {others}, which reads "93% of the others"."""

    sentence: str
    more: tuple[str, str] = ("more", "less")  # for a high value, and for a low one
    value: Callable[[float], str] = _number
    by_neighbours: bool = False  # whether a high value means that neighbours have adopted


_COUNT, _LEVEL, _WHEN = ("more", "fewer"), ("higher", "lower"), ("longer ago", "more recently")


def _events(topic: str, did: str, noun: str, plural: str) -> dict[tuple[str, str], Wording]:
    """The measures of a recency."""
    return {
        (topic, "since"): Wording(f"It last {did} {noun} {{value}}, {{more}} than {{others}}.", _WHEN, _ago),
        (topic, "recent"): Wording(f"It {did} {{more}} {plural} in the last week or two than {{others}}.", _COUNT),
        (topic, "lately"): Wording(f"It {did} {{more}} {plural} in recent weeks than {{others}}.", _COUNT),
        (topic, "total"): Wording(f"It {did} {{more}} {plural} than {{others}}: {{value}} so far.", _COUNT),
    }


def _of_neighbours(sentence: str, more: tuple[str, str] = _COUNT, value: Callable[[float], str] = _percent) -> Wording:
    return Wording(sentence, more, value, by_neighbours=True)


# By topic and name.
WORDING: dict[tuple[str, str], Wording] = {
    ("exposure", "adopter_neighbours"): _of_neighbours(
        "It has {value} who adopted, {more} than {others}.", value=_counting("contact")
    ),
    ("exposure", "adopter_share"): _of_neighbours(
        "Of its contacts, {value} have adopted, a {more} share than for {others}.", _LEVEL
    ),
    ("exposure", "recent_neighbours"): _of_neighbours("It has {more} contacts who adopted of late than {others}."),
    ("exposure", "strength_share"): _of_neighbours(
        "Of its tie strength, {value} is with adopters, a {more} share than for {others}.", _LEVEL
    ),
    ("influence", "influence"): _of_neighbours("It has {more} ties to adopters than {others}.", ("stronger", "weaker")),
    ("connectedness", "connectedness"): _of_neighbours(
        "Among its contacts who adopted, {value} of pairs are tied, a {more} share than for {others}.", _LEVEL
    ),
    ("exposure", "two_steps"): Wording(
        "Through its contacts' contacts, it is {more} recent adopters than {others}.", ("closer to", "further from")
    ),
    ("degree", "degree"): Wording("It has {value}, {more} than {others}.", _COUNT, _counting("contact")),
    ("equivalence", "equivalence"): Wording("Its place in the network is {more} like the adopters' than for {others}."),
    ("similarity", "similarity"): Wording("Its attributes are {more} like the adopters' than those of {others}."),
    ("tenure", "tenure"): Wording(
        "It joined {value}, {more} than {others}.", _WHEN, lambda value: "early on" if value >= NEVER else _ago(value)
    ),
    ("items", "affinity"): Wording("Its other items lead to this one {more} often than those of {others}."),
    ("items", "best_affinity"): Wording("Its recent items lead to this one {more} often than those of {others}."),
    **_events("interactions", "had", "an interaction", "interactions"),
    **_events("new_ties", "made", "a new contact", "new contacts"),
    **_events("other_items", "adopted", "another item", "other items"),
    ("activity", "since"): Wording("It last recorded any '{subject}' {value}, {more} than {others}.", _WHEN, _ago),
    ("activity", "recent"): Wording(
        "It recorded {more} '{subject}' than {others}, with the last week or two counting most."
    ),
    ("activity", "lately"): Wording("It recorded {more} '{subject}' than {others}, with recent weeks counting most."),
    ("activity", "total"): Wording("Its total of '{subject}' so far is {value}, {more} than for {others}.", _LEVEL),
    ("number", "value"): Wording("Its {subject} is {value}, {more} than for {others}.", _LEVEL),
    ("category", "rate"): Wording(
        "Its {subject} is {value}, a group that adopts {more} readily than those of {others}."
    ),
    ("category", "recent_rate"): Wording(
        "Its {subject} is {value}, a group that of late adopts {more} readily than those of {others}."
    ),
    # The rest are the pooled model's alone.
    ("habit", "first_adoption"): Wording("It adopted its first item {value}, {more} than {others}.", _WHEN, _ago),
    ("habit", "last_week"): Wording("It adopted {value} this week, {more} than {others}.", _COUNT, _counting("item")),
    ("habit", "active_weeks"): Wording("It adopted something in {more} of the last few weeks than {others}.", _COUNT),
    ("habit", "active_weeks_ever"): Wording("It adopted something in {more} of the past weeks than {others}.", _COUNT),
    ("habit", "popularity"): Wording(
        "Its items typically have {value}, {more} than those of {others}.",
        _COUNT,
        lambda value: _counted(exp(value), "adopter") if value else "no other adopter",
    ),
    ("habit", "delay"): Wording(
        "It typically adopts {value} after an item's first adopter, {more} than {others}.",
        ("later", "sooner"),
        lambda value: _counted(expm1(value), "week"),
    ),
    ("habit", "pioneer"): Wording("It adopts items in their first week {more} often than {others}."),
    ("shared_items", ANY_NAME): Wording(
        "It has {more} items in common with this item's adopters than {others}.", _COUNT
    ),
    ("taste", "all_taste"): Wording(
        "Its taste in items is {more} like that of this item's adopters than for {others}."
    ),
    ("taste", "recent_taste"): Wording(
        "Its taste in items is {more} like that of this item's recent adopters than for {others}."
    ),
    ("likeness", "attributes"): Wording(
        "Its activity and attributes are {more} like those of this item's adopters than for {others}."
    ),
    ("item_attribute", "lift"): Wording("It favours items with this one's {subject} {more} than {others} do."),
    ("item_attribute", "recent"): Wording(
        "It adopted {more} items with this one's {subject} of late than {others}.", _COUNT
    ),
    ("item_attribute", "resemblance"): Wording(
        "It is {more} like the adopters of items with this one's {subject} than {others} are."
    ),
    ("item_attribute", "gap"): Wording(
        "In {subject}, its usual items are {more} this one than those of {others}.", ("further from", "closer to")
    ),
    ("item_attribute", "agreement"): Wording(
        "In {subject}, its usual items lean {more} toward this one than those of {others}."
    ),
}


def comparable(feature: Feature, values: np.ndarray) -> np.ndarray:
    """What a sentence compares. The trace of an old event must not pass for more of late than none at all."""
    return np.where(np.abs(values) < _FADED, 0, values) if feature.name in _FADING else values


def wording_of(feature: Feature) -> Wording:
    return WORDING.get((feature.topic, ANY_NAME)) or WORDING[feature.topic, feature.name]


def sentence(feature: Feature, value: float | str, high: bool, percent: int) -> str:
    """The value is above that of `percent` of the others if it is `high`, and else below. A category's is its name."""
    own = wording_of(feature)
    return own.sentence.format(
        subject=feature.subject,
        value=value if isinstance(value, str) else own.value(value),
        more=own.more[not high],
        others=f"{percent}% of the others",
    )
