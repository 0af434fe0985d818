"""One fit of scikit-learn's LIBSVM, as `SVC` would make it.

Importing scikit-learn takes longer than a week's search for C and gamma, so its compiled solver is loaded alone.
That solver is private to scikit-learn: if a release changes it, `SVC` gives the same fit, only later.
"""

import sys
import warnings
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any, NamedTuple

import numpy as np


class Fit(NamedTuple):
    """The decision value of x is `intercept` plus the sum of `weights` times its kernel with `vectors`."""

    kernel: str
    gamma: float
    vectors: np.ndarray
    weights: np.ndarray
    intercept: float
    converged: bool


def _load_solver() -> Any:
    """The solver, or None. Its packages stand in empty while it loads, and leave no trace."""
    alone = "sklearn" not in sys.modules
    try:
        if alone and (root := find_spec("sklearn")):
            inner = [PathFinder.find_spec(f"sklearn.{p}", root.submodule_search_locations) for p in ("svm", "utils")]
            sys.modules.update({spec.name: module_from_spec(spec) for spec in (root, *inner) if spec})
        return import_module("sklearn.svm._libsvm")
    except (ImportError, AttributeError):
        return None
    finally:
        for name in [name for name in sys.modules if alone and name.partition(".")[0] == "sklearn"]:
            del sys.modules[name]


_SOLVER = _load_solver()


def fit(x: np.ndarray, adopted: np.ndarray, kernel: str, c: float, gamma: float, steps: int) -> Fit:
    """A fit that has not converged after `steps` iterations is returned as it stands."""
    options = {"kernel": kernel, "C": c, "gamma": gamma, "max_iter": steps, "cache_size": 200}
    try:
        _SOLVER.set_verbosity_wrap(0)
        found = _SOLVER.fit(np.ascontiguousarray(x, float), adopted.astype(float), **options)
        _, vectors, _, (weights,), (intercept,), _, _, stopped, _ = found
    except (AttributeError, TypeError, ValueError):
        return _fit_by_svc(x, adopted, options)
    return Fit(kernel, gamma, vectors, -weights, -intercept, not stopped)  # LIBSVM's positive class is the first


def _fit_by_svc(x: np.ndarray, adopted: np.ndarray, options: dict[str, Any]) -> Fit:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import SVC

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        svc = SVC(**options).fit(x, adopted)
    return Fit(svc.kernel, svc.gamma, svc.support_vectors_, svc.dual_coef_[0], svc.intercept_[0], not svc.fit_status_)
