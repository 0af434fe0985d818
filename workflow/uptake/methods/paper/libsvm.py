"""One fit of scikit-learn's LIBSVM, as `SVC` would make it, by its compiled solver if that is as expected."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from uptake.methods.paper import compiled

_SOLVER = compiled.libsvm()


class Fit(NamedTuple):
    """The decision value of x is `intercept` plus the sum of `weights` times its kernel with `vectors`."""

    kernel: str
    gamma: float
    vectors: np.ndarray
    weights: np.ndarray
    intercept: float
    converged: bool


def fit(
    x: np.ndarray, adopted: np.ndarray, kernel: str, c: float, gamma: float, steps: int, gram: np.ndarray | None = None
) -> Fit:
    """A fit that has not converged after `steps` iterations is returned as it stands.

    `gram` is the kernel of every pair of records, which LIBSVM otherwise works out itself.
    """
    options = {"kernel": kernel, "C": c, "gamma": gamma, "max_iter": steps, "cache_size": 200}
    given, own = (x, options) if gram is None else (gram, options | {"kernel": "precomputed"})
    try:
        _SOLVER.set_verbosity_wrap(0)
        found = _SOLVER.fit(np.ascontiguousarray(given, float), adopted.astype(float), **own)
        support, _, _, (weights,), (intercept,), _, _, stopped, _ = found
    except (AttributeError, TypeError, ValueError):
        return _fit_by_svc(x, adopted, options)
    return Fit(kernel, gamma, x[support], -weights, -intercept, not stopped)  # LIBSVM's positive class is the first


def _fit_by_svc(x: np.ndarray, adopted: np.ndarray, options: dict[str, Any]) -> Fit:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import SVC

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        svc = SVC(**options).fit(x, adopted)
    return Fit(svc.kernel, svc.gamma, svc.support_vectors_, svc.dual_coef_[0], svc.intercept_[0], not svc.fit_status_)
