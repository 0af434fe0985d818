"""The influence of adopter neighbours, and the later weeks and seeds that follow from it."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.special import expit

from tests.features import feature_named
from uptake.features.hazard.ties import EXPOSURE
from uptake.features.samples import Samples
from uptake.forecasting.item.demand import known_demand
from uptake.forecasting.item.influence import Influence, exposure_terms, fit_influence
from uptake.forecasting.item.seeds import choose_seeds, gains_of
from uptake.forecasting.item.spread import FADE, Spread
from uptake.network.sampling import Sample

BY_SHARE = np.array([0, 2.0, 0, 0])


def spread_of(pairs, log_odds, slopes=BY_SHARE):
    n, (source, target) = len(log_odds), np.array(pairs).T
    half = csr_array((np.ones(len(pairs)), (source, target)), shape=(n, n))
    return Spread(half + half.T, np.arange(n), np.zeros((4, n)), np.array(log_odds, float), slopes)


def picks(spread, count, horizon, barred=()):
    return choose_seeds(spread, count, horizon, ~np.isin(np.arange(len(spread.rest)), barred))


def test_seeds_allow_for_overlap():
    pairs = [(hub, leaf) for hub in (0, 1) for leaf in range(3, 9)] + [(2, leaf) for leaf in range(9, 14)]
    spread = spread_of(pairs, [-9] * 3 + [-4] * 11, np.array([0.5, 0, 0, 0]))
    assert picks(spread, 2, 1) == [0, 2]
    rise = expit(-4 + 0.5 * np.log(2)) - expit(-4)
    np.testing.assert_allclose(gains_of(spread, [0, 2], 1), [6 * rise, 5 * rise])
    assert picks(spread, 2, 1, barred=[0, *range(3, 14)]) == [1, 2]


@pytest.mark.parametrize("eager", [[0], range(2, 8)])
def test_seeds_allow_for_those_who_would_adopt_anyway(eager):
    pairs = [(0, leaf) for leaf in range(2, 8)] + [(1, leaf) for leaf in range(8, 12)]
    log_odds = np.array([-9] * 2 + [-4] * 10)
    assert picks(spread_of(pairs, log_odds), 1, 4) == [0]
    log_odds[eager] = 5
    assert picks(spread_of(pairs, log_odds), 1, 4) == [1]


def test_the_course_is_near_the_mean_of_futures_drawn_one_adoption_at_a_time():
    rng, n, runs, slopes = np.random.default_rng(0), 60, 4000, np.array([0.1, 0.2, 0.9, 0.4])
    strength = (rng.random((n, n)) < 0.1) * rng.random((n, n)) * (1 - np.eye(n))  # directed
    ties, rest = 1.0 * (strength > 0), rng.normal(-3.5, 0.5, n)
    done = np.tile(1.0 * (np.arange(n) < 3), (runs, 1))
    recent, counts = done.copy(), []
    for _ in range(4):
        exposure = [done @ ties, done @ ties / ties.sum(0), recent @ ties, done @ strength / strength.sum(0)]
        new = (1 - done) * (rng.random(done.shape) < expit(rest + np.tensordot(slopes, exposure_terms(exposure), 1)))
        done, recent = done + new, FADE * recent + new
        counts.append(new.sum() / runs)
    spread = Spread(csr_array(strength), np.arange(n), np.zeros((4, n)), rest, slopes)
    np.testing.assert_allclose([week.sum() for week in spread.course(4, [0, 1, 2])], counts, rtol=0.05)


def test_demand_spreads_and_runs_out_and_grows_less_certain():
    p = expit(-3.0)

    def later_weeks(pairs):
        spread = spread_of(pairs, [-3] * 4000)
        return known_demand(spread, 0.1, np.full(5, np.inf), 2000, np.random.default_rng(0))

    alone, low, high = later_weeks([(0, 1)])
    np.testing.assert_allclose(alone, 4000 * p * (1 - p) ** np.arange(5), rtol=0.001)
    width = (high - low) / alone
    assert width[4] > 1.15 * width[0]
    assert later_weeks([(i, (i + 1) % 4000) for i in range(4000)])[0][4] > 1.2 * alone[4]


def samples_with(effect, rng, n=1500, keen_is_known=True):
    """The keen have more adopter neighbours, and adopt more often whatever their neighbours do."""
    weeks = []
    for _ in range(6):
        keen = rng.random(n) < 0.3
        count = rng.poisson(0.3 + 1.5 * keen)
        share = count / (count + rng.integers(1, 6, n))
        values = np.column_stack([count, share, count * rng.random(n), share, keen & keen_is_known]).astype(np.float32)
        adopted = rng.random(n) < expit(-3.5 + keen + effect * np.log1p(values[:, 2]))
        weeks.append(Sample(n, adopted.sum(), values, adopted))
    return Samples([*EXPOSURE, feature_named("tenure", "tenure")], weeks)


@pytest.mark.parametrize("effect", [0, 1])
def test_the_influence_is_found_whole_with_its_true_error(effect):
    rng, change = np.random.default_rng(0), np.array([np.log(2), 0.25, np.log(2), 0.25])
    fits = [fit_influence(samples_with(effect, rng), 52, 400, rng) for _ in range(30)]
    found = np.array([change @ each.estimate for each in fits])
    assert found.mean() == pytest.approx(effect * np.log(2), abs=0.08)
    assert found.std() == pytest.approx(np.sqrt(change @ np.linalg.solve(fits[0].precision, change)), rel=0.3)


@pytest.mark.parametrize("effect", [0, 1])
def test_seeds_are_credited_with_influence_and_not_with_likeness(effect):
    rng, change = np.random.default_rng(0), np.array([np.log(2), 0.25, np.log(2), 0.25])
    fits = [fit_influence(samples_with(effect, rng, keen_is_known=False), 52, 400, rng) for _ in range(10)]
    whole = np.mean([change @ each.slopes() for each in fits])
    credited = np.mean([change @ each.beyond_likeness(bool(effect)) for each in fits])
    assert whole > effect * np.log(2) + 0.25
    assert credited == pytest.approx(effect * np.log(2), abs=0.15)


def test_lasting_effects_count_for_seeds_only_once_the_timing_shows_influence():
    sure = Influence(np.array([0.4, 0.3, 0.2, 0.1]), 1e6 * np.eye(4))
    np.testing.assert_allclose(sure.beyond_likeness(True), [0, 0, 0.2, 0.1], atol=1e-5)
    np.testing.assert_allclose(sure.beyond_likeness(False), [0, 0, 0.2, 0], atol=1e-5)


def test_other_slopes_change_what_seeds_gain_and_not_next_weeks_chances():
    ties, exposure = csr_array(np.array([[0, 1.0], [1, 0]])), np.full((4, 2), 0.5)
    spread = Spread(ties, np.arange(2), exposure, np.array([-3.0, -2]), np.ones(4))
    without = spread.with_slopes(np.zeros(4))
    np.testing.assert_allclose(next(without.course(1)), expit([-3, -2]))
    assert gains_of(without, [0], 3) == pytest.approx(0)
    assert gains_of(spread, [0], 3) > 0.1


def test_a_negative_slope_hands_its_share_to_the_feature_that_is_like_it():
    precision = np.eye(4)
    precision[0, 2] = precision[2, 0] = 0.9
    slopes = Influence(np.array([-0.5, 0.3, 1.5, 0.2]), precision).slopes()
    np.testing.assert_allclose(slopes, [0, 0.3, 1.5 - 0.9 * 0.5, 0.2], atol=0.002)
