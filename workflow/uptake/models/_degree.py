"""The baseline that the paper lacks: rank by the number of neighbours."""

from collections.abc import Mapping
from typing import Any

from uptake.models._week import Prediction, Week
from uptake.store.files import read_arrays


def predict(week: Week, settings: Mapping[str, Any]) -> Prediction:
    return Prediction(read_arrays(week.folder.distances(week.now), "degree")["degree"])
