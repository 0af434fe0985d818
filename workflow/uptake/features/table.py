"""All the features of a week's non-adopters in one array."""

from itertools import chain

import numpy as np

from uptake.features.entity import entity_features
from uptake.features.item import item_features
from uptake.features.names import Feature, feature_names
from uptake.network.state import State
from uptake.network.sums import Sums


def _centred(values: np.ndarray) -> np.ndarray:
    spread = values.std() if len(values) else 0
    return (values - values.mean()) / spread if spread > 1e-9 * np.abs(values).max(initial=0) else 0 * values


def feature_table(state: State, item: int, sums: Sums, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
    """(these rows of the non-adopters, features) in single precision, in the order of `feature_names`."""
    place = {feature: i for i, feature in enumerate(feature_names(state.snapshot.rules))}
    entities = sums.at_risk[rows]
    columns = np.zeros((len(place), len(entities)), np.float32)
    for feature, values in chain(entity_features(state), item_features(state.snapshot, item)):
        columns[place[feature]] = values[entities]
    powers = {"equivalence": _centred(-sums.y), "similarity": _centred(-sums.d), "connectedness": sums.connectedness}
    for name, values in powers.items():
        columns[place[Feature(name, name)]] = values[rows]
    return np.ascontiguousarray(columns.T)
