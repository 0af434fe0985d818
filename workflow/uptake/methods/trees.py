"""Boosted trees, by XGBoost. It scores rows several times as fast as scikit-learn, and can start from given scores."""

import sys
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

if TYPE_CHECKING:
    from xgboost import Booster

_BINS, _ROWS_FOR_BINS = 64, 5000
_AT_ZERO = {"binary:logistic": 0.5, "count:poisson": 1.0}  # the outcome that each objective expects at a margin of 0


def skip_scikit_learn() -> None:
    """For a job that has no use for scikit-learn. XGBoost imports it if it can, which takes longer than most fits."""
    sys.modules.setdefault("sklearn", None)  # type: ignore[arg-type]  # None makes an import of that name fail


class Trees:
    """What they add to each row's start, on the scale of log-odds or of a logarithm."""

    def __init__(self, booster: "Booster") -> None:
        self._booster = booster

    @classmethod
    def fitted(
        cls, x: np.ndarray, outcome: np.ndarray, weight: np.ndarray, start: np.ndarray, count: int, **settings: Any
    ) -> Self:
        """`settings` are XGBoost's."""
        import xgboost  # not before a job could call `skip_scikit_learn`

        binned = partial(xgboost.QuantileDMatrix, max_bin=_BINS, nthread=1)
        rows = binned(x, outcome, weight=weight, base_margin=start, ref=binned(x[:: len(x) // _ROWS_FOR_BINS + 1]))
        return cls(
            xgboost.train(
                {"max_bin": _BINS, "nthread": 1, "base_score": _AT_ZERO[settings["objective"]]} | settings, rows, count
            )
        )

    def packed(self) -> np.ndarray:
        return np.frombuffer(self._booster.save_raw(), np.uint8)

    @classmethod
    def unpacked(cls, stored: np.ndarray) -> Self:
        import xgboost

        return cls(xgboost.Booster({"nthread": 1}, model_file=bytearray(stored)))

    def added(self, x: np.ndarray) -> np.ndarray:
        if not len(x):
            return np.empty(0, np.float32)
        return np.asarray(self._booster.inplace_predict(x, predict_type="margin", validate_features=False))
