"""CM1, CM2 and CM3: equation (47)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from uptake.models._week import Prediction, Week
from uptake.store.files import read_arrays


def predict(week: Week, settings: Mapping[str, Any]) -> Prediction:
    counts = read_arrays(week.folder.distances(week.now), "degree", "new_neighbours")
    p = settings.get("p") or 1 / np.maximum(counts["degree"], 1)
    probability = 1 - (1 - p) ** counts["new_neighbours"]
    return Prediction(probability, probability)
