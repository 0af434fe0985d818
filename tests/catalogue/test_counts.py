"""Counts per item, their intervals, and which items are taking off."""

import numpy as np
import pytest
from scipy.stats import nbinom

from uptake.forecasting.catalogue.counts import CountModel, Shocks
from uptake.forecasting.catalogue.tally import Tally
from uptake.methods.intervals import count_interval
from uptake.network.events import Adoptions


def tally_of(weekly):
    """From (items, weeks from 1). Items must be in order of launch."""
    week, item = np.divmod(np.repeat(np.arange(weekly.size), weekly.T.ravel()), len(weekly))
    return Tally(Adoptions(week + 1, np.arange(len(week)), item), np.zeros(len(week) + 10**4, int), weekly.shape[1])


def test_intervals_hold_90_percent_and_the_mean():
    rng = np.random.default_rng(0)
    mean, shock = np.exp(rng.uniform(-4, 9, 500)), np.exp(rng.uniform(-4, 1, 500))
    low, high = count_interval(mean, shock, trimmed=True)
    counts = nbinom(1 / shock, 1 / (1 + shock * mean))
    held = counts.cdf(high) - counts.cdf(low - 1)
    assert ((low <= mean) & (mean <= high) & (held >= 0.9)).all()
    assert held[(low > 100)].max() < 0.905


def test_shocks_are_recovered_from_counts():
    rng = np.random.default_rng(1)
    terms, mean = np.column_stack([np.ones(4000), np.arange(4000) % 2]), np.exp(rng.uniform(1, 5, 4000))
    shock = np.where(terms[:, 1], 1.5, 0.05)
    counts = rng.poisson(mean * rng.gamma(1 / shock, shock))
    assert Shocks(terms, mean, counts, np.ones(4000)).of(terms[:2]) == pytest.approx([0.05, 1.5], rel=0.15)


def test_the_fading_of_items_is_learnt_from_the_others():
    """Each item loses half of its weekly adopters every week."""
    rng, launch = np.random.default_rng(2), np.arange(600) // 50
    age = np.arange(13) - launch[:, None]
    means = np.where(age < 0, 0, np.exp(rng.uniform(3, 5, (600, 1))) * 0.5**age)
    weekly, young = rng.poisson(means * rng.gamma(10, 0.1, means.shape)), np.arange(450, 600)
    demand, actual = CountModel(tally_of(weekly[:, :-1]), 1).demand(young), weekly[young, -1]
    assert demand.expected.sum() == pytest.approx(actual.sum(), rel=0.15)
    assert np.abs(demand.expected - actual).mean() < 0.5 * np.abs(weekly[young, -2] - actual).mean()
    assert 0.85 < ((demand.low <= actual) & (actual <= demand.high)).mean() < 0.98


@pytest.mark.parametrize(
    ("last_weeks", "others", "expected"),
    [
        ([20, 30], 500, True),
        ([5, 6], 500, False),  # steady
        ([20, 30], 2500, False),  # so is everything else
        ([60, 6], 500, False),  # it is over
        ([9, 12], 500, False),  # it may be chance
    ],
)
def test_what_is_taking_off(last_weeks, others, expected):
    weekly = np.array([[5] * 8 + last_weeks, [500] * 8 + [others] * 2])
    assert tally_of(weekly).taking_off(np.arange(2)).tolist() == [expected, False]
