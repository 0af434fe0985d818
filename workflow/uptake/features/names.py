"""The names of the features of a non-adopter, in their stored order."""

from typing import NamedTuple

from uptake.network.recency import MEASURES
from uptake.network.snapshot import Rules

EXPOSURE = ("adopter_neighbours", "adopter_share", "recent_neighbours", "strength_share")
RECENT_HALF_LIFE = 2.0  # weeks, for a neighbour's adoption


class Feature(NamedTuple):
    topic: str  # the features of one topic make one reason in a forecast
    name: str
    subject: str = ""  # the user's column, if there is one


def feature_names(rules: Rules) -> list[Feature]:
    features = [Feature("exposure", name) for name in EXPOSURE]
    features += [Feature(name, name) for name in ("degree", "influence", "connectedness", "equivalence", "similarity")]
    features += [Feature("tenure", "tenure"), Feature("items", "affinity"), Feature("items", "best_affinity")]
    streams = [("interactions", ""), ("new_ties", ""), ("other_items", "")]
    streams += [("activity", attribute.name) for attribute in rules.of_kind("total")]
    features += [Feature(topic, name, subject) for topic, subject in streams for name in MEASURES]
    features += [Feature("number", "value", attribute.name) for attribute in rules.of_kind("number", "latest")]
    for attribute in rules.of_kind("category"):
        features += [Feature("category", name, attribute.name) for name in ("rate", "recent_rate")]
    return features
