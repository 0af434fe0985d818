"""The names of the weekly facts about a non-adopter that the hazard model reads, in their stored order."""

from collections.abc import Mapping
from typing import Any, NamedTuple

HALF_LIVES = {"recent": 1.0, "lately": 6.0, "total": float("inf")}
EXPOSURE = ("adopter_neighbours", "adopter_share", "recent_neighbours", "strength_share")


class Fact(NamedTuple):
    topic: str  # facts of one topic make one reason in a forecast
    name: str
    subject: str = ""  # the user's column, if there is one


def facts_of(account: Mapping[str, Any]) -> list[Fact]:
    facts = [Fact("exposure", name) for name in EXPOSURE]
    facts += [
        Fact("degree", "degree"),
        Fact("influence", "influence"),
        Fact("connectedness", "connectedness"),
    ]
    facts += [Fact(name, name) for name in ("equivalence", "similarity", "tenure")]
    facts += [Fact("items", "affinity"), Fact("items", "best_affinity")]
    attributes = [(a["kind"], a["name"]) for a in account["attributes"]]
    streams = [("interactions", ""), ("new_ties", ""), ("other_items", "")]
    streams += [("activity", name) for kind, name in attributes if kind == "total"]
    facts += [Fact(topic, name, subject) for topic, subject in streams for name in ("since", *HALF_LIVES)]
    facts += [Fact("number", "value", name) for kind, name in attributes if kind in ("number", "latest")]
    facts += [
        Fact("category", each, name)
        for kind, name in attributes
        if kind == "category"
        for each in ("rate", "recent_rate")
    ]
    return facts
