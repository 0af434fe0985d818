"""Why each entity of a forecast stands where it does."""

import numpy as np

from uptake.stages.predicting import Fitted
from uptake.stages.results import Results


def reason_columns(results: Results, now: int, fitted: Fitted) -> dict[str, np.ndarray]:
    """The ranking's columns of text, each with a value per non-adopter at `now`."""
    reasons = fitted.model.explain(fitted.candidates)
    return {f"reason_{place}": column for place, column in enumerate(reasons.T, 1)}
