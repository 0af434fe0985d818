"""The product's features, for tests that make up their values."""

from uptake.features.hazard import hazard_features
from uptake.network.snapshot import Rules
from uptake.study.summary import Attribute


def feature_named(topic, name):
    (found,) = (
        feature for feature in hazard_features(Rules(False, None, ())) if (feature.topic, feature.name) == (topic, name)
    )
    return found


def numbers(count):
    """The features of numeric attributes named x0, x1 and so on."""
    attributes = tuple(Attribute(f"x{i}", "number") for i in range(count))
    return [feature for feature in hazard_features(Rules(False, None, attributes)) if feature.attribute]
