import subprocess
import sys

import numpy as np
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

from tests.literal import lwnb as literal
from tests.studies import powers_of
from uptake.methods.logistic import fit_logistic
from uptake.methods.paper import knn, lwnb, naive_bayes, svm
from uptake.methods.paper.records import stratified_folds
from uptake.methods.ranks import auc, without_round_off
from uptake.network.training import SETS


def sample(seed, records=200, levels=None):
    rng = np.random.default_rng(seed)
    x = rng.integers(levels, size=(records + 40, 3)) / (levels - 1) if levels else rng.random((records + 40, 3))
    return x[40:], rng.random(records) < x[40:, 0] * 0.7, x[:40]


def test_knn_agrees_with_scikit_learn_without_ties():
    x, adopted, test = sample(0)
    fold = stratified_folds(adopted, 10, np.random.default_rng(0))
    search = GridSearchCV(
        KNeighborsClassifier(), {"n_neighbors": range(1, 16)}, scoring="roc_auc", cv=PredefinedSplit(fold)
    )
    search.fit(x, adopted)
    np.testing.assert_allclose(knn.validated_aucs(x, adopted, fold, 15), search.cv_results_["mean_test_score"])
    shares = knn.shares_for_k(x, adopted, test, search.best_params_["n_neighbors"])
    np.testing.assert_allclose(shares, search.predict_proba(test)[:, 1])


def literal_shares(x, adopted, test, k):
    distance = np.square(test[:, None] - x).sum(axis=2).round(9)
    kept = distance <= np.sort(distance)[:, [min(k, len(x)) - 1]]
    return (kept * adopted).sum(axis=1) / kept.sum(axis=1)


@pytest.fixture
def small_blocks(monkeypatch):
    """So that a few hundred records are split and pruned as tens of thousands are."""
    monkeypatch.setattr(knn, "_CELLS", 64)
    monkeypatch.setattr(knn, "_FEW_ROWS", 3)


@pytest.mark.parametrize("levels", [2, 4, 9, None])
@pytest.mark.parametrize("k", [1, 2, 17, 60, 1000])
def test_knn_takes_all_that_tie_with_the_kth(small_blocks, levels, k):
    x, adopted, _ = sample(1, 600, levels)
    test = sample(2, 600, levels)[0] * 1.5
    shares = knn.shares_for_k(x, adopted, test, k)
    np.testing.assert_array_equal(shares, literal_shares(x, adopted, test, k))


@pytest.mark.parametrize(
    ("records", "levels", "folds", "max_k"),
    [(400, 2, 3, 6), (400, 4, 2, 20), (400, 9, 10, 12), (400, None, 2, 12), (20, 4, 3, 200)],
)
@pytest.mark.parametrize("most_shares", [1, 1 << 24], ids=["fold by fold", "all folds at once"])
def test_knn_validates_every_k_as_a_search_per_fold_and_k_would(
    small_blocks, monkeypatch, records, levels, folds, max_k, most_shares
):
    monkeypatch.setattr(knn, "_MOST_SHARES", most_shares)
    x, adopted, _ = sample(1, records, levels)
    fold = stratified_folds(adopted, folds, np.random.default_rng(0))
    expected = [
        [auc(literal_shares(x[~held], adopted[~held], x[held], k + 1), adopted[held]) for k in range(max_k)]
        for held in (fold == each for each in range(folds))
    ]
    most = records - np.bincount(fold).max()
    np.testing.assert_array_equal(knn.validated_aucs(x, adopted, fold, max_k), np.mean(expected, axis=0)[:most])


@pytest.mark.parametrize(("levels", "k"), [(None, 50), (None, 3), (None, 500), (2, 5), (5, 20)])
def test_lwnb_equals_the_literal_reading(small_blocks, monkeypatch, levels, k):
    monkeypatch.setattr(lwnb, "_BATCH", 500)
    x, adopted, test = sample(2, levels=levels)
    expected = [literal.log_odds(x, adopted, q, k) for q in test]
    np.testing.assert_allclose(lwnb.log_odds(x, adopted, test, k), expected, atol=1e-6)


@pytest.mark.xdist_group("real")
@pytest.mark.parametrize(("name", "number"), [("bitcoin", 31), ("bitcoin", 43)])
def test_lwnb_agrees_with_weka_on_a_real_week(real, installed, tmp_path, name, number):
    installed("weka"), installed("javac")
    x, adopted, test = powers_of(real(name), number)
    outcome = real(name).get(SETS, number).test.adopted
    theirs, _ = literal.weka(tmp_path, x, adopted, test)
    assert auc(lwnb.log_odds(x, adopted, test, 50), outcome) == pytest.approx(auc(theirs, outcome), abs=0.02)


@pytest.mark.xdist_group("real")
def test_lwnb_gives_weka_s_probabilities_inside_the_training_range(real, installed, tmp_path):
    """Outside it, Weka widens its scaling with every test record, so that its answers depend on their order."""
    installed("weka"), installed("javac")
    x, adopted, test = powers_of(real("farmers"), 8)
    test = test[(test <= x.max(axis=0)).all(axis=1)]
    assert len(test) > 100
    theirs, _ = literal.weka(tmp_path, x, adopted, test)
    np.testing.assert_allclose(expit(lwnb.log_odds(x, adopted, test, 50)), theirs, atol=1e-6)


def test_gaussian_naive_bayes_agrees_with_scikit_learn():
    x, adopted, test = sample(3)
    expected = np.diff(GaussianNB(var_smoothing=0).fit(x, adopted).predict_log_proba(test))[:, 0]
    np.testing.assert_allclose(naive_bayes.log_odds(x, adopted, test, "gaussian"), expected)


@pytest.mark.parametrize("kernel", ["rbf", "linear", "poly", "sigmoid"])
@pytest.mark.parametrize("unused", ["_fit_by_svc", "_SOLVER"])
@pytest.mark.parametrize("steps", [5, -1])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_svm_decision_values_are_svc_s(kernel, unused, steps, monkeypatch):
    monkeypatch.setattr(svm, unused, None)
    x, adopted, test = sample(4)
    found = svm.fit_libsvm(x, adopted, kernel, 8.0, 2.0, steps)
    if kernel == "rbf":
        given = svm.fit_libsvm(x, adopted, kernel, 8.0, 2.0, steps, np.exp(-2 * np.square(x[:, None] - x).sum(axis=2)))
        np.testing.assert_allclose(svm.decision_values(given, test), svm.decision_values(found, test), atol=1e-8)
    expected = SVC(kernel=kernel, C=8, gamma=2, max_iter=steps).fit(x, adopted)
    np.testing.assert_allclose(svm.decision_values(found, test), expected.decision_function(test), atol=1e-8)
    assert found.converged == (not expected.fit_status_) == (steps == -1)


def test_the_heavy_methods_load_without_scikit_learn_and_leave_it_usable():
    code = """
import sys, numpy as np
from uptake.methods.paper import knn, lwnb, svm
x, adopted = np.random.default_rng(0).random((40, 3)), np.arange(40) < 20
found = svm.solve(x, adopted, "rbf", 0, 0)
knn.shares_for_k(x, adopted, x, 3), lwnb.log_odds(x, adopted, x, 5)
assert not [name for name in sys.modules if name.startswith(("sklearn", "pandas", "scipy.stats"))]
from sklearn.svm import SVC
assert np.allclose(SVC(gamma=1).fit(x, adopted).decision_function(x), svm.decision_values(found, x))
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_svm_tuning_chooses_the_same_without_the_kept_kernel(monkeypatch):
    x, adopted, _ = sample(6, records=90)
    fold = stratified_folds(adopted, 3, np.random.default_rng(0))
    chosen = svm.tune(x, adopted, fold, "rbf", "coarse-to-fine")
    monkeypatch.setattr(svm, "_MOST_FOR_GRAM", 0)
    assert svm.tune(x, adopted, fold, "rbf", "coarse-to-fine") == chosen


@pytest.mark.parametrize("search", ["coarse-to-fine", "full"])
def test_svm_tuning_finds_a_pattern_that_needs_a_narrow_kernel(search):
    x, _, test = sample(5, records=150)
    adopted, truth = (np.sin(9 * each[:, 0]) > 0 for each in (x, test))
    c, gamma = svm.tune(x[:, :1], adopted, stratified_folds(adopted, 3, np.random.default_rng(0)), "rbf", search)
    assert auc(svm.decision_values(svm.solve(x[:, :1], adopted, "rbf", c, gamma), test[:, :1]), truth) > 0.95


def test_the_svm_sample_keeps_a_rare_class():
    adopted = np.arange(5000) < 30
    rows = svm.sample_rows(adopted, 200, np.random.default_rng(0))
    assert (len(set(rows)), adopted[rows].sum()) == (200, 30)


def test_logistic_regression_agrees_with_scikit_learn():
    x, adopted, _ = sample(6)
    weight = np.linspace(0.5, 2, len(x))
    found = fit_logistic(x, adopted, weight, np.zeros(len(x), int), np.zeros(1), np.zeros(3), 2.0)
    np.testing.assert_allclose(found, LogisticRegression(C=0.5, tol=1e-10).fit(x, adopted, weight).coef_[0], atol=1e-3)


def test_auc_counts_ties_and_round_off_as_one_half():
    x, adopted, _ = sample(7, levels=4)
    assert auc(x[:, 0], adopted) == pytest.approx(roc_auc_score(adopted, x[:, 0]))
    assert auc(without_round_off(np.array([0.1 + 0.2, 0.3])), np.array([True, False])) == 0.5
    assert auc(without_round_off(np.array([2e-300, 1e-300])), np.array([True, False])) == 1
