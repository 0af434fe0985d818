import itertools
import json

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize
from scipy.special import expit, log_expit
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks

import uptake
from tests.literal import lemnb as literal
from uptake.methods.paper import lemnb
from uptake.methods.paper.lemnb import Draws, Run, averaged, draw


def case(seed, powers=3, records=50):
    rng = np.random.default_rng(seed)
    adopted = np.arange(records) % 4 == 0
    x = rng.exponential(1 + adopted[:, None], (records, powers)) * rng.choice([0.01, 1, 30], powers) + 50 * (
        seed % 3 == 2
    )
    if seed % 2:  # nobody in one class has the first power, so its floor matters
        x[adopted == (seed % 4 == 1), 0] = 0
    return (
        x,
        adopted,
        x[rng.choice(records, 4)] * rng.uniform(0.8, 1.2, (4, powers)),
        draw(adopted, 5, 3, rng),
    )


@pytest.mark.parametrize("as_printed", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_equals_figure_3(seed, as_printed):
    x, adopted, test, draws = case(seed, powers=(3, 4, 1, 8)[seed // 3])
    expected = [literal.infer(literal.learn(x, adopted, q, draws.rows, draws.epsilon, as_printed), q) for q in test]
    np.testing.assert_allclose(expit(Run(x, adopted, draws, as_printed, 3).log_odds(test)[0]), expected, atol=1e-7)


def test_the_derived_update_maximises_16_and_the_printed_one_does_not():
    rng = np.random.default_rng(0)
    x, adopted, q = rng.exponential(1, (12, 3)), np.arange(12) % 3 == 0, np.ones(3)
    theta = np.array([[0.7, 1, 1, 1, 1.3], [0.3, 1, 1, 1, 0.8]])
    nodes, weights = np.polynomial.laguerre.laggauss(12)
    c = np.square(x - q).sum(axis=1)
    k = c.max() + (2 / theta[:, -1] ** 2).sum()

    def objective(new):
        total = 0
        for i, a in enumerate(adopted.astype(int)):
            h_i = nodes[:, None] / theta[a, -1]
            log_p = np.log(new[a]).sum() - new[a, 1:-1] @ x[i] - new[a, -1] * h_i
            for p, rate in theta[:, [0, -1]]:
                total += p * weights @ ((k - c[i] - (h_i - nodes / rate) ** 2) * log_p) @ weights
        return total

    def unpacked(v):
        return np.column_stack([expit([-v[0], v[0]]), np.exp(v[1:]).reshape(2, 4)])

    best = unpacked(minimize(lambda v: -objective(unpacked(v)), np.zeros(9), tol=1e-10).x)
    derived, likelihood = literal.update(theta, x, adopted.astype(float), q, np.zeros((2, 3)))
    printed, _ = literal.update(theta, x, adopted.astype(float), q, np.zeros((2, 3)), as_printed=True)
    np.testing.assert_allclose(derived, best, rtol=1e-5)
    assert likelihood == pytest.approx(objective(derived))
    assert objective(printed) < objective(derived) - 1e-3


@pytest.mark.parametrize("key", ["probability", "probability_as_printed"])
def test_reference_case(shared, key):
    fixed = {k: np.array(v) for k, v in json.loads((shared / "reference/lemnb-case.json").read_text()).items()}
    model = Run(
        fixed["training"],
        fixed["adopted"] == 1,
        Draws(fixed["bootstrap_rows"], fixed["epsilon"]),
        key != "probability",
    )
    np.testing.assert_allclose(expit(model.log_odds(fixed["test"])[0]), fixed[key], atol=1e-5, rtol=0)


@pytest.mark.parametrize("offset", [-900, -30, -1, 0, 2, 30, 900])
@pytest.mark.parametrize("rates", [(1, 1), (1, 1.001), (1, 2), (2, 1), (1, 40), (40, 1)])
def test_the_integral_is_accurate_in_both_tails(offset, rates):
    prior, slope = np.array([0.9, 0.1]), rates[1] - rates[0]

    def log_mean(sign):
        def log_integrand(h):
            return np.logaddexp(*(np.log(p * r) - r * h for p, r in zip(prior, rates, strict=True))) + log_expit(
                sign * (offset - slope * h)
            )

        turn = max(offset / slope, 0) if slope else 0
        edges = np.unique(
            np.r_[
                0,
                np.outer([0, turn], np.ones(9)).ravel() + np.tile([-50, -5, -0.5, 0, 0.05, 0.5, 5, 50, 500], 2),
            ].clip(0)
        )
        top = log_integrand(edges).max()
        return top + np.log(
            sum(
                quad(lambda h: np.exp(log_integrand(h) - top), a, b, limit=200)[0] for a, b in itertools.pairwise(edges)
            )
        )

    found = lemnb.integrated_log_odds(np.array([offset], float), prior[:, None], np.array(rates, float)[:, None])
    assert found[0] == pytest.approx(log_mean(1) - log_mean(-1), abs=1e-6)


def test_figure_5_agrees_with_the_integral():
    arguments = (np.full(400, 0.5), np.tile([[0.8], [0.2]], 400), np.tile([[1.0], [2.0]], 400))
    sampled = expit(lemnb.sampled_log_odds(*arguments, 1e-5, np.random.default_rng(0)))
    assert sampled.std() > 0
    assert sampled.mean() == pytest.approx(expit(lemnb.integrated_log_odds(*arguments)[0]), abs=0.005)


@pytest.mark.parametrize("dimensions", [1, 3, 9])
def test_furthest(monkeypatch, dimensions):
    monkeypatch.setattr(lemnb, "_BOX_CELLS", 200)
    points, queries = np.random.default_rng(0).normal(size=(2, dimensions, 500)).round(1)
    expected = np.square(points[:, :, None] - queries[:, None]).sum(axis=0).max(axis=0) - np.square(queries).sum(axis=0)
    np.testing.assert_allclose(lemnb.furthest(points, queries), expected, atol=1e-10)


def test_a_power_that_is_all_zero_is_left_out():
    x, adopted, test, draws = case(0)
    padded = Run(np.column_stack([x, np.zeros(len(x))]), adopted, draws).log_odds(np.column_stack([test, np.ones(4)]))
    np.testing.assert_array_equal(padded[0], Run(x, adopted, draws).log_odds(test)[0])
    np.testing.assert_allclose(expit(Run(0 * x, adopted, draws).log_odds(test)[0]), adopted.mean())


def test_every_bootstrap_sample_has_both_classes():
    adopted = np.arange(30) == 0
    assert adopted[draw(adopted, 50, 1, np.random.default_rng(0)).rows].any(axis=1).all()


def test_repeats_average_probabilities():
    assert expit(averaged([np.array([-1.0]), np.array([3.0])])) == pytest.approx(expit([-1, 3]).mean())


@parametrize_with_checks([uptake.LEMNB(trials=2)])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


def test_cross_validation_finds_a_planted_signal():
    adopted = np.arange(600) % 3 == 0
    x = np.random.default_rng(0).exponential(1 + 3 * adopted[:, None], (600, 6))
    assert cross_val_score(uptake.LEMNB(random_state=0), x, adopted, scoring="roc_auc").mean() > 0.9
