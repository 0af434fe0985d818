from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.metrics import average_precision_score, brier_score_loss

from uptake.evaluation import statistics
from uptake.evaluation.measures import probability_measures, ranking_measures, top_of_the_list
from uptake.methods.calibration import calibrated_log_odds, rank_record
from uptake.methods.intervals import count_interval
from uptake.methods.level import next_level


@pytest.mark.parametrize("n", [6, 26, 50])
def test_wilcoxon_agrees_with_scipy_s_exact_test_where_nothing_is_tied(n):
    differences = np.random.default_rng(n).normal(0.3, 1, n)
    expected = stats.wilcoxon(differences, method="exact")
    assert statistics.wilcoxon(differences) == pytest.approx((expected.statistic, expected.pvalue))


@pytest.mark.parametrize(("wins", "ties"), [(7, 0), (7, 18), (7, 19), (8, 42), (8, 2000), (1, 3), (0, 40)])
def test_ties_do_not_hide_a_difference(wins, ties):
    differences = np.r_[np.arange(1, wins + 1) / 100, np.zeros(ties)]
    assert statistics.wilcoxon(differences) == pytest.approx((0, min(2 / 2**wins, 1)))


@pytest.mark.parametrize("seed", range(30))
def test_wilcoxon_counts_every_way_to_sign_the_ranks(seed):
    rng = np.random.default_rng(seed)
    steps = rng.choice([-3, -2, -1, 1, 2, 3, 4, 5], rng.integers(1, 13))
    ranks = stats.rankdata(np.abs(steps))
    sums = np.array(list(product((0, 1), repeat=len(steps)))) @ ranks
    smaller = min(ranks[steps > 0].sum(), ranks[steps < 0].sum())
    as_extreme = np.minimum(sums, ranks.sum() - sums) <= smaller
    differences = rng.permutation(np.r_[steps / 10, np.zeros(rng.integers(40))])
    round_off = rng.normal(0, 1e-15, len(differences))
    assert statistics.wilcoxon(differences + round_off) == pytest.approx((smaller, as_extreme.mean()))


@pytest.mark.parametrize(("wins", "losses", "within"), [(20, 10, 1e-9), (275, 225, 1e-9), (1050, 950, 0.07)])
def test_wilcoxon_of_equal_differences_is_the_sign_test(wins, losses, within):
    _, p = statistics.wilcoxon(np.r_[np.ones(wins), -np.ones(losses), np.zeros(99)])
    assert p == pytest.approx(stats.binomtest(wins, wins + losses).pvalue, rel=within)


def test_holm():
    np.testing.assert_allclose(statistics.holm(np.array([0.04, 0.01, 0.03, 0.9])), [0.09, 0.04, 0.09, 0.9])


def test_which_pairs_are_tested():
    aucs = pd.DataFrame(
        np.random.default_rng(0).random((8, 4)) + np.array([0, 0, 0, 1]),
        columns=["LEMNB", "NB", "LWNB", "Degree"],
    )
    aucs.loc[0, "NB"], aucs["IP"] = np.nan, np.nan
    tests = statistics.tests_of(aucs)
    assert " ".join(tests["method"] + ">" + tests["against"]) == (
        "LEMNB>NB LEMNB>LWNB LEMNB>Degree Degree>LEMNB Degree>NB Degree>LWNB NB>LWNB"
    )
    assert tests["weeks"].tolist() == [7, 8, 8, 8, 7, 8, 7]


def test_the_interval_of_a_mean_allows_for_dependent_weeks():
    rng = np.random.default_rng(0)
    series = np.zeros((600, 70))
    for week in range(1, 70):
        series[:, week] = 0.6 * series[:, week - 1] + rng.normal(0, 0.02, 600)
    series = series[:, 20:] + 0.7
    low, high = np.array([statistics.mean_interval(each) for each in series]).T
    naive = np.abs(series.mean(axis=1) - 0.7) < 2 * series.std(axis=1, ddof=1) / np.sqrt(50)
    assert naive.mean() < 0.75 < 0.88 < ((low < 0.7) & (high > 0.7)).mean() < 0.98


def test_measures_agree_with_scikit_learn_and_split_ties():
    rng = np.random.default_rng(0)
    score = rng.random(500).round(1)
    adopted = rng.random(500) < score
    assert ranking_measures(score, adopted)["average_precision"] == pytest.approx(
        average_precision_score(adopted, score)
    )
    assert probability_measures(score, adopted)["brier"] == pytest.approx(brier_score_loss(adopted, score))
    assert ranking_measures(np.zeros(500), adopted)["lift_1"] == pytest.approx(1)
    perfect = ranking_measures(np.arange(100.0), np.arange(100) >= 90)
    assert (perfect["recall_5"], perfect["lift_5"], perfect["recall_10"]) == pytest.approx((0.5, 10, 1))


@pytest.mark.parametrize("sign", [1, -1])
def test_calibration_learns_from_earlier_ranks_whatever_the_scale(sign):
    rng = np.random.default_rng(0)
    score = rng.logistic(size=4000)
    truth = expit(0.6 * score - 3)
    records = [rank_record(sign * score * scale, rng.random(4000) < truth) for scale in (1, 50, 1e-3, 7)]
    found = expit(calibrated_log_odds(sign * score, records, truth.sum()))
    assert found.sum() == pytest.approx(truth.sum())
    assert np.abs(found - (truth if sign == 1 else truth.mean())).mean() < (0.005 if sign == 1 else 1e-9)


@pytest.mark.parametrize("most", [np.inf, -1.0])
def test_calibration_flattens_the_top_of_a_model_only_as_far_as_it_was_too_sure(most):
    rng = np.random.default_rng(0)
    log_odds = np.sort(rng.normal(-5.5, 2, 20_000))
    truth = expit(log_odds.clip(max=most))
    records = [rank_record(log_odds, rng.random(len(truth)) < truth) for _ in range(12)]
    found, unaided = (expit(calibrated_log_odds(log_odds, own, truth.sum(), is_log_odds=True)) for own in (records, []))
    assert found[-200:].sum() == pytest.approx(truth[-200:].sum(), rel=0.1)
    assert unaided[-200:].sum() < expit(log_odds[-200:]).sum()
    assert (np.diff(found) > 0).all()


def test_the_top_of_a_list_shares_its_last_places_among_tied_entities():
    probability, adopted = np.r_[np.full(6, 0.5), np.full(8, 0.25), np.zeros(9)], np.arange(23) % 2 == 0
    assert top_of_the_list(probability, adopted) == (3 + 1, 3 + 2)


@pytest.mark.parametrize("shock", [0.01, 0.3])
def test_demand_intervals_cover_steady_and_shaky_counts(shock):
    rng = np.random.default_rng(0)
    counts = rng.poisson(60 * rng.gamma(1 / shock, shock, (400, 13)))
    levels = [next_level(weekly[:-1], np.ones(13), 10**4) for weekly in counts]
    limits = np.array([count_interval(level.expected, level.shock, 10**4) for level in levels])
    assert 0.8 < ((limits[:, 0] <= counts[:, -1]) & (counts[:, -1] <= limits[:, 1])).mean() < 0.99


@pytest.mark.parametrize(("expected", "shock"), [(0.7, 0.01), (12, 0.4), (3000, 0.05)])
def test_the_count_s_interval_agrees_with_scipy(expected, shock):
    limits = stats.nbinom.ppf([0.05, 0.95], 1 / shock, 1 / (1 + shock * expected))
    assert count_interval(expected, shock, 10**6) == tuple(limits)
    assert count_interval(expected, shock, round(expected) + 1)[1] == round(expected) + 1


def test_a_count_s_interval_is_that_of_scipy_s_negative_binomial():
    rng = np.random.default_rng(0)
    expected, shock = np.r_[0, 10 ** rng.uniform(-4, 6, 5000)], 10 ** rng.uniform(-6, 1.5, 5001)
    low, high = stats.nbinom.ppf([[0.05], [0.95]], 1 / shock, 1 / (1 + shock * expected))
    wanted = np.floor(np.minimum(low, expected)), np.ceil(np.maximum(high, expected))
    np.testing.assert_array_equal(count_interval(expected, shock), wanted)
