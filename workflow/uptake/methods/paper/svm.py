"""SVM: LIBSVM through scikit-learn, with C and gamma searched by cross-validated AUC."""

import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from uptake.methods.interface import Prediction
from uptake.methods.paper.records import (
    Classifier,
    MinMax,
    distinct_rows,
    in_fixed_order,
    stratified_folds,
    two_classes,
)
from uptake.methods.ranks import auc
from uptake.network.training import Powers, Records

# Exponents of two.
_C, _GAMMA = range(-5, 16), range(-15, 4)
# With a large C and overlapping classes LIBSVM can run for minutes. Such a fit is stopped, and judged as it stands.
_STEPS_PER_RECORD = 10
_MOST_FOR_GRAM = 2000  # records, up to which the search keeps the kernel of every pair
_KERNELS: dict[str, Any] = {"rbf": np.exp, "sigmoid": np.tanh, "poly": lambda dot: dot * dot * dot}


def _solver_alone() -> Any:
    """The compiled solver behind `SVC`, or None if a release of scikit-learn has moved it.

    Importing scikit-learn takes longer than a week's fits. So its packages stand in empty while the solver loads.
    """
    empty = [] if "sklearn" in sys.modules else ["sklearn", "sklearn.svm", "sklearn.utils"]
    try:
        for package in empty:
            if spec := find_spec(package):
                sys.modules[package] = module_from_spec(spec)
        return import_module("sklearn.svm._libsvm")
    except ImportError:
        return None
    finally:
        if empty:
            for name in [name for name in sys.modules if name.partition(".")[0] == "sklearn"]:
                del sys.modules[name]


_SOLVER = _solver_alone()


class Fit(NamedTuple):
    """The decision value of x is `intercept` plus the sum of `weights` times its kernel with `vectors`."""

    kernel: str
    gamma: float
    vectors: np.ndarray
    weights: np.ndarray
    intercept: float
    converged: bool


def fit_libsvm(
    x: np.ndarray, adopted: np.ndarray, kernel: str, c: float, gamma: float, steps: int, gram: np.ndarray | None = None
) -> Fit:
    """A fit that has not converged after `steps` iterations is returned as it stands.

    `gram` is the kernel of every pair of records, which LIBSVM otherwise works out itself.
    """
    options = {"kernel": kernel, "C": c, "gamma": gamma, "max_iter": steps, "cache_size": 200}
    given, arguments = (x, options) if gram is None else (gram, options | {"kernel": "precomputed"})
    try:
        _SOLVER.set_verbosity_wrap(0)
        found = _SOLVER.fit(np.ascontiguousarray(given, float), adopted.astype(float), **arguments)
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


def sample_rows(adopted: np.ndarray, size: int | None, rng: np.random.Generator) -> np.ndarray:
    """Half from each class as far as it has them: in proportion, an early week would give a handful of adopters."""
    if size is None or size >= len(adopted):
        return np.arange(len(adopted))
    rare, common = sorted((np.flatnonzero(adopted), np.flatnonzero(~adopted)), key=len)
    few = min(len(rare), size // 2)
    return np.sort(np.r_[rng.choice(rare, few, replace=False), rng.choice(common, size - few, replace=False)])


def solve(
    x: np.ndarray, adopted: np.ndarray, kernel: str, c: int, gamma: int, *, gram: np.ndarray | None = None
) -> Fit:
    return fit_libsvm(x, adopted, kernel, 2.0**c, 2.0**gamma, max(1000, _STEPS_PER_RECORD * len(x)), gram)


def decision_values(model: Fit, x: np.ndarray) -> np.ndarray:
    """`SVC.decision_function`, by matrix products, which are several times faster."""
    vectors, weights = model.vectors, model.weights
    if model.kernel == "linear":
        return np.asarray(x @ (weights @ vectors) + model.intercept)
    if model.kernel == "rbf":
        x = np.column_stack([2 * x, -np.square(x).sum(axis=1), np.ones(len(x))])
        vectors = np.column_stack([vectors, np.ones(len(vectors)), -np.square(vectors).sum(axis=1)])
    shape = _KERNELS[model.kernel]
    right, step = model.gamma * vectors.T, max(1, 2**16 // len(vectors))
    return np.concatenate([shape(x[i : i + step] @ right) @ weights for i in range(0, len(x), step)]) + model.intercept


def tune(x: np.ndarray, adopted: np.ndarray, fold: np.ndarray, kernel: str, search: str) -> tuple[int, int]:
    """The exponents of C and gamma. Of equals, the smaller wins."""
    if not fold.any():  # a class of one record cannot be cross-validated
        return 0, 0

    def best(cs: Sequence[int], gammas: Sequence[int], step: int = 1) -> tuple[int, int]:
        aucs: dict[tuple[int, int], list[float]] = {point: [] for point in product(cs, gammas)}
        for held in (fold == number for number in range(fold.max() + 1)):
            rows = np.concatenate([np.flatnonzero(~held & (adopted == outcome))[::step] for outcome in (False, True)])
            keeps_gram = kernel == "rbf" and len(rows) <= _MOST_FOR_GRAM
            squared = cdist(x[rows], x[rows], "sqeuclidean") if keeps_gram else None
            for gamma in gammas:
                # Most of a fit's time would go on the kernel, which is the same for every C.
                gram = None if squared is None else np.exp(-(2.0**gamma) * squared)
                for c in cs:
                    model = solve(x[rows], adopted[rows], kernel, c, gamma, gram=gram)
                    aucs[c, gamma].append(auc(decision_values(model, x[held]), adopted[held]))
        return max(aucs, key=lambda point: round(float(np.mean(aucs[point])), 12))

    # The linear kernel has no gamma. In the cubic one gamma only rescales C, so two values of it reach every useful C.
    gammas = {"linear": [0], "poly": [-3, 3]}.get(kernel, _GAMMA[:: 2 if search == "full" else 6])
    if search == "full":
        return best(_C[::2], _GAMMA[::2] if kernel != "linear" else gammas)
    # The coarse grid has the slowest fits, and only has to find the region, so it fits on every other record.
    c, gamma = best(_C[::5], gammas, 1 + (len(x) >= 400))
    near = (gamma - 3, gamma, gamma + 3) if kernel in ("rbf", "sigmoid") else [gamma]
    return best([power for power in (c - 2, c, c + 2) if power in _C], [power for power in near if power in _GAMMA])


@dataclass(frozen=True)
class Settings:
    kernel: str
    sample: int | None
    search: str
    folds: int


@dataclass
class SupportVectors(Classifier):
    scale: MinMax
    solution: Fit
    chosen: dict[str, Any]

    def score(self, candidates: Powers) -> Prediction:
        test, place = distinct_rows(self.scale(candidates.matrix()))
        return Prediction(decision_values(self.solution, test)[place], None, self.chosen)


def fit(training: Records, settings: Settings, rng: np.random.Generator) -> SupportVectors:
    x, adopted = two_classes(training)
    scale = MinMax(x)
    x, adopted = in_fixed_order(scale(x), adopted)
    rows = sample_rows(adopted, settings.sample, rng)
    x, adopted = x[rows], adopted[rows]
    c, gamma = tune(x, adopted, stratified_folds(adopted, settings.folds, rng), settings.kernel, settings.search)
    solution = solve(x, adopted, settings.kernel, c, gamma)
    chosen = {"C": 2.0**c, "gamma": solution.gamma, "records": len(x), "converged": solution.converged}
    if settings.kernel == "linear":
        del chosen["gamma"]
    return SupportVectors(scale, solution, chosen)
