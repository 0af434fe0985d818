"""Counts per item and of their sum, their intervals, closed weeks, and which items are taking off."""

import numpy as np
import pandas as pd
import pytest

from uptake.counting.conditions import Conditions
from uptake.counting.features import Past
from uptake.counting.fit import CountFit
from uptake.counting.intervals import Shocks, Tails
from uptake.counting.latest_adoptions import latest_features
from uptake.counting.model import CountModel
from uptake.counting.tally import Tally
from uptake.evaluation.count_errors import deviance, interval_score, rmse
from uptake.forecasting.catalogue.taking_off import Rises, is_new
from uptake.network.events import Adoptions

SPARE = 10**4  # entities who never adopt


def adoptions_of(counts, days=1):
    """From (items, weeks from 1 in so many days each), with items in order of launch. Each is by another entity."""
    day, item = np.divmod(np.repeat(np.arange(counts.size), counts.T.ravel()), len(counts))
    return Adoptions(day // days + 1, np.arange(len(day)), item, ((day % days + 1) / days).astype(np.float32))


def tally_of(counts, openness=None, newcomers=0.0, days=1):
    """`openness` has a week more, and `newcomers` is the share of adopters who join in that week, or one per item."""
    week, _, item, _ = adoptions = adoptions_of(counts, days)
    is_newcomer = np.random.default_rng(0).random(len(week)) < np.broadcast_to(newcomers, len(counts))[item]
    joined = np.r_[np.where(is_newcomer, week, 0), np.zeros(SPARE, int)]
    openness = np.ones(counts.shape[1] // days + 1) if openness is None else np.array(openness, float)
    return Tally(adoptions, joined, np.full(len(joined), np.inf), openness)


def model_of(counts, openness=None, newcomers=0.0, days=1):
    adoptions, tally = adoptions_of(counts, days), tally_of(counts, openness, newcomers, days)

    def latest(t):
        return latest_features(adoptions.where(adoptions.week <= t), t)

    conditions = Conditions(tally, adoptions, None, tally.now)
    return CountModel(
        Past(tally, tally.now, latest(tally.now), conditions), lambda: CountFit(tally, latest, conditions, 1)
    )


def steady_shop(business, items=60, seed=3):
    """Each item's mean count in a usual week, and its counts in weeks with so much business."""
    rng = np.random.default_rng(seed)
    means = np.exp(rng.uniform(1, 4, items))
    return means, rng.poisson(np.outer(means, business))


def test_the_measures_of_error_are_those_of_the_textbook():
    assert deviance([0, 4], [1, 2]) == pytest.approx((2 + 2 * (4 * np.log(2) - 2)) / 2)
    assert rmse([0, 4], [3, 0]) == pytest.approx(np.sqrt(12.5))
    assert interval_score([0, 3, 9], [1, 1, 1], [5, 5, 5]) == pytest.approx(4 + 20 * (1 + 4) / 3)


def test_the_tally_counts_newcomers_and_knows_who_is_at_risk():
    """Entity 1 leaves in week 2, entity 2 adopts in its week of joining, and item 1 rests for five weeks."""
    rows = np.array([(0, 0, 0), (1, 0, 1), (2, 1, 0), (3, 2, 0), (7, 0, 2), (7, 2, 1), (7, 3, 0)])
    adoptions = Adoptions(*rows.T, np.ones(len(rows)))
    tally = Tally(adoptions, np.array([0, 0, 3, 4, 4]), np.array([np.inf, 2, np.inf, np.inf, np.inf]), np.ones(8))
    assert tally.weekly(np.array([0])).tolist() == [[0, 1, 1, 0, 0, 0, 1]]
    assert tally.weekly(np.array([0]), tally.known).tolist() == [[0, 1, 0, 0, 0, 0, 1]]
    assert tally.weekly(np.arange(3), tally.baskets)[:, -1].tolist() == [1, 1, 1]
    assert tally.at_risk(np.array([0, 1, 9])).tolist() == [1, 2, 4]
    assert tally.of_alive_items.tolist() == [0, 1, 1, 0, 0, 0, 1]
    assert tally.moving_average(np.array([1, 2]), 1) == pytest.approx([(1 + 1 / 64 + 0.1) / (2 - 1 / 64 + 0.1), 1])


def test_shocks_are_recovered_from_counts():
    rng = np.random.default_rng(1)
    terms, mean = np.column_stack([np.ones(4000), np.arange(4000) % 2]), np.exp(rng.uniform(1, 5, 4000))
    shock = np.where(terms[:, 1], 1.5, 0.05)
    counts = rng.poisson(mean * rng.gamma(1 / shock, shock))
    assert Shocks(terms, mean, counts, np.ones(4000)).of(terms[:2]) == pytest.approx([0.05, 1.5], rel=0.15)


@pytest.mark.parametrize("believed", [0.1, 0.3, 0.6])
def test_intervals_hold_90_percent_and_the_mean_even_if_the_shock_is_wrong(believed):
    rng = np.random.default_rng(0)
    mean, shock = np.exp(rng.uniform(3, 6, 5000)), np.full(5000, believed)
    past, coming = rng.poisson(mean * rng.gamma(1 / 0.2, 0.2, (2, 5000)))
    tails = Tails(mean, shock, past, np.ones(5000))
    low, high = tails.interval(mean, shock)
    assert ((low <= coming) & (coming <= high)).mean() == pytest.approx(0.9, abs=0.02)
    low, high = tails.interval(small := mean / 1000, shock)
    assert ((low <= small) & (small <= high)).all()


def test_the_fading_of_items_is_learnt_from_the_others():
    """Each item loses half of its weekly adopters every week."""
    rng, launch = np.random.default_rng(2), np.arange(600) // 50
    age = np.arange(13) - launch[:, None]
    means = np.where(age < 0, 0, np.exp(rng.uniform(3, 5, (600, 1))) * 0.5**age)
    weekly, young = rng.poisson(means * rng.gamma(10, 0.1, means.shape)), np.arange(450, 600)
    tally = tally_of(weekly[:, :-1])
    demand, actual = model_of(weekly[:, :-1]).demand(young), weekly[young, -1]
    assert demand.total.sum() == pytest.approx(actual.sum(), rel=0.15)
    assert deviance(actual, demand.total) < 0.3 * deviance(actual, tally.moving_average(young, 1))
    assert 0.85 < ((demand.total_low <= actual) & (actual <= demand.total_high)).mean() < 0.98


def test_the_days_of_a_week_tell_where_an_item_is_heading():
    """Each item's demand wanders from day to day, so that its last days say more than its week's sum."""
    rng, items = np.random.default_rng(5), np.arange(300)
    daily = rng.poisson(5 * np.exp(np.cumsum(rng.normal(0, 0.12, (len(items), 7 * 9)), axis=1)))
    weekly = daily.reshape(len(items), -1, 7).sum(axis=2)
    with_days, without = (
        model.demand(items).total for model in (model_of(daily[:, :-7], days=7), model_of(weekly[:, :-1]))
    )
    assert deviance(weekly[:, -1], with_days) < 0.95 * deviance(weekly[:, -1], without)


def test_a_promotion_counts_from_its_first_days_and_not_after_its_end():
    """No item had one in an earlier week, so this cannot be learnt. A weekly average gives the ended one more."""
    means = np.full((80, 7 * 8), 2)
    means[0, -2:] = means[1, -7:-3] = 30
    begun, ended, *usual = model_of(np.random.default_rng(7).poisson(means), days=7).demand(np.arange(80)).total
    assert begun > 2 * np.mean(usual)
    assert ended < begun / 2


def test_what_else_an_item_s_adopters_took_is_as_its_formula_says():
    rng, now = np.random.default_rng(6), 10
    cells = rng.permutation(30 * 12)[:150]
    week, elapsed, entity = np.sort(rng.integers(1, now + 1, 150)), rng.random(150, np.float32), cells // 12
    item = pd.factorize(cells % 12)[0]
    found = latest_features(Adoptions(week, entity, item, elapsed), now)

    ages = now + 1 - week - elapsed
    launched = [ages[item == other].max() for other in range(12)]
    np.testing.assert_allclose(found[:-1, 2], np.array(launched) + 0.05, rtol=1e-5)
    rows = pd.DataFrame({"entity": entity, "item": item, "age": ages, "weight": 0.5 ** (ages / 4)})[week > now - 8]
    np.testing.assert_allclose(found[:-1, 3], rows.groupby("item")["age"].min() + 0.05, rtol=1e-5)
    rows["value"] = np.log(np.array(launched)[rows["item"]] + 2)
    rows["value"] -= np.average(rows["value"], weights=rows["weight"])
    rows["share"] = rows["weight"] / rows.groupby("entity")["weight"].transform("sum")
    pairs = rows.merge(rows, on="entity", suffixes=("", "_other")).query("item != item_other")
    weight = pairs["weight"] * pairs["share_other"]
    mean = (weight * pairs["value_other"]).groupby(pairs["item"]).sum() / (weight.groupby(pairs["item"]).sum() + 1)
    np.testing.assert_allclose(np.log(found[:, -1]), [*mean, 0], atol=1e-5)


def test_the_total_is_split_by_each_item_s_own_share_of_newcomers():
    (means, weekly), newcomers = steady_shop(np.ones(12)), np.tile([0.1, 0.5], 30)
    demand = model_of(weekly, newcomers=newcomers).demand(np.arange(60))
    assert demand.total.sum() == pytest.approx(means.sum(), rel=0.05)
    for kind in (0, 1):
        known = demand.expected[kind::2].sum() / demand.total[kind::2].sum()
        assert known == pytest.approx(1 - newcomers[kind], abs=0.06)
    assert (demand.total_high > demand.high)[means > 20].all()


def test_without_newcomers_the_total_is_the_count_of_the_known():
    demand = model_of(steady_shop(np.ones(6))[1]).demand(np.arange(60))
    np.testing.assert_array_equal(demand[:3], demand[3:])


@pytest.mark.parametrize("closure", [[0], [0.2, 0], [0.5, 0.6], [0, 0, 0]])
def test_a_closure_is_not_learnt_as_a_fall_in_demand(closure):
    means, weekly = steady_shop(business := [1] * 8 + closure)
    model, items = model_of(weekly, [*business, 1]), np.arange(60)
    assert model.demand_of_sum(items).total.item() == pytest.approx(means.sum(), rel=0.05)
    assert np.abs(model.demand(items).total / means - 1).mean() < 0.15


@pytest.mark.parametrize("coming", [0, 0.4])
def test_coming_closed_days_lower_the_counts(coming):
    weekly, items = steady_shop(np.ones(8))[1], np.arange(60)
    usual, lowered = (model_of(weekly, [1] * 8 + [share], newcomers=0.2).demand(items) for share in (1, coming))
    np.testing.assert_allclose([lowered.expected, lowered.total], coming * np.array([usual.expected, usual.total]))
    assert (lowered.total_high < usual.total_high).all()


def test_the_interval_of_the_sum_allows_for_what_moves_all_items_together():
    rng, held, widths = np.random.default_rng(4), [], {}
    for shock in (0.001, 0.1):
        weekly = steady_shop(rng.gamma(1 / shock, shock, 40), items=12)[1]
        for week in range(10, 40) if shock == 0.1 else [39]:
            of_sum = model_of(weekly[:, :week]).demand_of_sum(np.arange(12))
            held.append(of_sum.total_low.item() <= weekly[:, week].sum() <= of_sum.total_high.item())
            widths[shock] = (of_sum.total_high - of_sum.total_low) / of_sum.total
    assert np.mean(held) >= 0.8
    assert widths[0.1] > 2 * widths[0.001]


def test_a_lone_item_that_has_gone_quiet_expects_next_to_nobody():
    demand = model_of(np.array([[3, 2, 4] + [0] * 15])).demand(np.array([0]))
    assert demand.total.item() < 0.3


@pytest.mark.parametrize(
    ("weeks", "others", "expected_share", "taking_off"),
    [
        ([5] * 8 + [20, 30], 500, 0.04, True),
        ([5] * 8 + [20, 30], 500, 0.015, False),  # it is not expected to last
        ([5] * 8 + [5, 6], 500, 0.04, False),  # steady
        ([5] * 8 + [20, 30], 2500, 0.04, False),  # so is everything else
        ([5] * 8 + [60, 6], 500, 0.04, False),  # it is over
        ([5] * 8 + [9, 12], 500, 0.04, False),  # it may be chance
        ([0] * 7 + [1, 20, 30], 500, 0.04, False),  # it is new
        ([0] * 5 + [30] * 5, 500, 0.06, False),  # it has been steady since its launch
    ],
)
def test_what_is_taking_off(weeks, others, expected_share, taking_off):
    tally, items = tally_of(np.array([[500] * 8 + [others] * 2, weeks])), np.arange(2)
    assert Rises(tally, items).taking_off(np.array([0.9, expected_share])).tolist() == [False, taking_off]
    assert is_new(tally, items).tolist() == [False, not any(weeks[:6])]
