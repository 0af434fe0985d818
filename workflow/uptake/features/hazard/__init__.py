"""Hazard's features.

Every file here has a function `features(rules)`, which gives `EntityFeature`s or `ItemFeature`s.
"""

from pkgutil import iter_modules

import numpy as np

from uptake.features.feature import Features, ItemWeek, distinct, modules_in_order
from uptake.network.distances import Sums
from uptake.network.snapshot import Rules
from uptake.network.state import State

# The order of the columns decides the last digits of a fit. A new file needs no entry: its features follow these.
_FIRST = ("ties", "tenure", "affinity", "events", "attributes")


def hazard_features(rules: Rules) -> Features:
    modules = modules_in_order(__name__, (module.name for module in iter_modules(__path__)), _FIRST)
    return distinct(feature for module in modules for feature in module.features(rules))


def feature_table(state: State, item: int, sums: Sums, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
    """(these rows of the non-adopters, features) in single precision, in the order of `hazard_features`."""
    week, features, entities = ItemWeek(state, item, sums), hazard_features(state.snapshot.rules), sums.at_risk[rows]
    columns = np.empty((len(features), len(entities)), np.float32)
    for column, feature in zip(columns, features, strict=True):
        column[:] = feature.compute(week)[entities]
    return np.ascontiguousarray(columns.T)
