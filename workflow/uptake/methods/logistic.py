"""Ridge logistic regression with an intercept per week, by Newton's method.

scikit-learn's has no prior mean and no partly pooled intercepts, and importing it takes longer than this fit.
"""

import numpy as np

from uptake.methods.interface import expit

_POOLING = 10.0  # draws each week's intercept toward their mean


def fit_logistic(
    x: np.ndarray,
    outcome: np.ndarray,
    weight: np.ndarray,
    week: np.ndarray,
    offset: np.ndarray,
    prior: np.ndarray,
    ridge: float,
    known: np.ndarray | float = 0.0,
) -> np.ndarray:
    """The coefficients. `week` numbers the rows' weeks from 0, in order; `offset` is each week's starting intercept.

    `known` is a part of each row's log-odds that is not fitted.
    """
    starts = np.r_[0, np.flatnonzero(np.diff(week)) + 1]
    slopes, shifts = prior.astype(float), np.zeros(len(starts))
    for _ in range(30):
        p = expit(x @ slopes.astype(x.dtype) + (offset + shifts)[week] + known)
        curvature, residual = weight * p * (1 - p), weight * (outcome - p)
        root = np.sqrt(curvature).astype(x.dtype)
        scaled = x * root[:, None]
        cross = np.array([r @ s for r, s in zip(np.split(root, starts[1:]), np.split(scaled, starts[1:]), strict=True)])
        diagonal = np.bincount(week, curvature) + _POOLING
        shift_gradient = np.bincount(week, residual) - _POOLING * (shifts - shifts.mean())
        gradient = residual.astype(x.dtype) @ x - ridge * (slopes - prior)
        # The intercepts do not interact, so they are solved for first, but for their mean, which is free.
        inner = np.linalg.inv(np.diag(diagonal) - _POOLING / len(diagonal) * (1 - 1e-6))
        hessian = scaled.T @ scaled + ridge * np.eye(len(slopes)) - cross.T @ inner @ cross
        step = np.linalg.solve(hessian, gradient - cross.T @ inner @ shift_gradient)
        shift_step = inner @ (shift_gradient - cross @ step)
        largest = np.abs(x @ step.astype(x.dtype) + shift_step[week]).max()
        damping = min(1, 5 / max(largest, 1e-12))
        slopes, shifts = slopes + damping * step, shifts + damping * shift_step
        if largest < 0.02:
            break
    return slopes
