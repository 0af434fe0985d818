"""Boosted trees, by XGBoost. It scores rows several times as fast as scikit-learn, and can start from given scores."""

import sys
from functools import partial
from typing import Any

import numpy as np

_BINS, _ROWS_FOR_BINS = 64, 5000


def skip_scikit_learn() -> None:
    """For a job that has no use for scikit-learn. XGBoost imports it if it can, which takes longer than most fits."""
    sys.modules.setdefault("sklearn", None)  # type: ignore[arg-type]  # None makes an import of that name fail


class Trees:
    """What they add to each row's `start`, on the scale of log-odds or of a logarithm. `settings` are XGBoost's."""

    def __init__(
        self, x: np.ndarray, outcome: np.ndarray, weight: np.ndarray, start: np.ndarray, count: int, **settings: Any
    ) -> None:
        import xgboost  # not before a job could call `skip_scikit_learn`

        binned = partial(xgboost.QuantileDMatrix, max_bin=_BINS, nthread=1)
        rows = binned(x, outcome, weight=weight, base_margin=start, ref=binned(x[:: len(x) // _ROWS_FOR_BINS + 1]))
        self._booster = xgboost.train({"max_bin": _BINS, "nthread": 1} | settings, rows, count)

    def added(self, x: np.ndarray) -> np.ndarray:
        none = np.zeros(len(x), np.float32)
        return self._booster.inplace_predict(x, predict_type="margin", base_margin=none) if len(x) else none
