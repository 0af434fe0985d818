"""The hazard model's solver against a general optimiser on the objective written out."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from uptake.methods.logistic import fit_logistic

POOLING = 10


def problem(seed, weeks):
    """Weeks of unequal size and weight, whose features drift and whose true intercepts are not their offsets."""
    rng = np.random.default_rng(seed)
    week = np.repeat(np.arange(weeks), rng.integers(30, 200, weeks))
    x = rng.normal(size=(len(week), 4)) @ rng.normal(size=(4, 4)) / 2 + rng.normal(size=(weeks, 4))[week]
    offset = rng.normal(-1.5, 1, weeks)
    intercepts = offset + rng.normal(1, 1, weeks)
    outcome = rng.random(len(week)) < expit(x @ [1, -0.5, 0, 0.3] + intercepts[week])
    weight = 0.5 ** ((weeks - 1 - week) / 4)
    return x, outcome.astype(float), weight, week, offset, np.array([0.1, 0.6, 0, -0.4])


def optimum(x, outcome, weight, week, offset, prior, ridge):
    def objective(parameters):
        slopes, shifts = np.split(parameters, [len(prior)])
        log_odds = x @ slopes + offset[week] + shifts[week]
        log_likelihood = np.sum(weight * (outcome * log_odds - np.logaddexp(0, log_odds)))
        penalty = ridge * np.sum((slopes - prior) ** 2) + POOLING * np.sum((shifts - shifts.mean()) ** 2)
        return penalty / 2 - log_likelihood

    result = minimize(objective, np.zeros(len(prior) + len(offset)), method="BFGS", jac="3-point", tol=1e-4)
    assert result.success
    return result.x[: len(prior)]


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize(("weeks", "ridge"), [(1, 40), (2, 40), (5, 1), (8, 40), (20, 40), (8, 2000)])
def test_the_slopes_maximise_the_penalised_likelihood(weeks, ridge, precision):
    x, *rest = problem(weeks + ridge, weeks)
    np.testing.assert_allclose(fit_logistic(x.astype(precision), *rest, ridge), optimum(x, *rest, ridge), atol=2e-4)


def test_a_start_far_from_the_optimum_reaches_it():
    """From here Newton's full steps overshoot."""
    x, outcome, weight, week, offset, prior = problem(0, 6)
    arguments = x, outcome, weight, week, offset - 6, 5 * prior, 1
    np.testing.assert_allclose(fit_logistic(*arguments), optimum(*arguments), atol=2e-4)
