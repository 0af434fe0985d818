"""From which of a study's data each feature is computed. A new topic of features needs a line here."""

from uptake.features.names import Feature
from uptake.network.snapshot import Rules

NETWORK, ACTIVITY, OTHER_ITEMS, ATTRIBUTES = GROUPS = ("network", "activity", "other_items", "attributes")

# By topic, or by topic and name where a topic's features differ.
_GROUPS_OF: dict[str | tuple[str, str], set[str]] = {
    "exposure": {NETWORK},
    "influence": {NETWORK},
    "connectedness": {NETWORK},
    "equivalence": {NETWORK},
    "degree": {NETWORK},
    "interactions": {NETWORK},
    "new_ties": {NETWORK},
    "activity": {ACTIVITY},
    "other_items": {OTHER_ITEMS},
    "items": {OTHER_ITEMS},
    "habit": {OTHER_ITEMS},
    "shared_items": {OTHER_ITEMS},
    "taste": {OTHER_ITEMS},
    "item_attribute": {OTHER_ITEMS},
    ("item_attribute", "resemblance"): set(GROUPS),
    "number": {ATTRIBUTES},
    "category": {ATTRIBUTES},
    "similarity": {ACTIVITY, ATTRIBUTES},
    "likeness": set(GROUPS),
    "tenure": set(),
    "item": set(),
    ("item", "adopters_degree"): {NETWORK, OTHER_ITEMS},
    ("item", "adopters_lately"): {OTHER_ITEMS},
    ("item", "adopters_popularity"): {OTHER_ITEMS},
}


def groups_of(feature: Feature, rules: Rules) -> set[str]:
    if feature.topic == "number" and any(column.name == feature.subject for column in rules.of_kind("latest")):
        return {ACTIVITY}
    return _GROUPS_OF.get((feature.topic, feature.name)) or _GROUPS_OF[feature.topic]
