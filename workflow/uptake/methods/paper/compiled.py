"""The compiled parts of SciPy and scikit-learn that k-NN, LWNB and the SVM call, loaded without their packages.

Importing those packages takes longer than a week's fits. The modules are private to them, so whatever a release moves
is taken from the public package instead, which gives the same numbers after a slower start.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np


def _load_alone(module: str, *packages: str) -> Any:
    """The module, or None. Those of `packages` that are not loaded stand in empty meanwhile, and leave no trace."""
    empty = []
    try:
        for package in packages:
            if package not in sys.modules and (spec := find_spec(package)):
                sys.modules[package] = module_from_spec(spec)
                empty.append(f"{package}.")
        return import_module(module)
    except (ImportError, AttributeError):
        return None
    finally:
        for name in [name for name in sys.modules if f"{name}.".startswith(tuple(empty))]:
            del sys.modules[name]


def libsvm() -> Any:
    """The solver behind `SVC`, or None."""
    return _load_alone("sklearn.svm._libsvm", "sklearn", "sklearn.svm", "sklearn.utils", "scipy.linalg")


def cdist(metric: str) -> Callable[..., np.ndarray]:
    """`scipy.spatial.distance.cdist` for one metric, with any weights as `w`."""

    def public(a: np.ndarray, b: np.ndarray, w: np.ndarray | None = None) -> np.ndarray:
        return np.asarray(import_module("scipy.spatial.distance").cdist(a, b, metric, w=w))

    return getattr(_load_alone("scipy.spatial._distance_pybind", "scipy.spatial"), f"cdist_{metric}", public)


def ndtr() -> Callable[[np.ndarray], np.ndarray]:
    """`scipy.special.ndtr`, the normal distribution function."""
    alone = getattr(_load_alone("scipy.special._special_ufuncs", "scipy.special"), "ndtr", None)
    return alone or import_module("scipy.special").ndtr
