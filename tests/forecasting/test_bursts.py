"""Counts after bursts, launches and stops: none exceeds 1.5 times the largest past week, unless weeks have grown."""

import numpy as np
import pandas as pd
import pytest

import uptake
from tests.catalogue.test_counts import model_of
from tests.catalogue.worlds import QUICK
from uptake.methods.level import open_level

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STEADY = [75] * 11


def level_after(counts):
    return open_level(np.array(counts), np.ones(len(counts) + 1), np.ones(len(counts)), 10**7).expected


def odd_weeks(rng, weeks, largest):
    """Steady counts with a burst, a launch or a stop, or several of them. The last three weeks have not all grown."""
    while True:
        counts = rng.poisson(largest ** rng.uniform(0, 0.6), weeks)
        for kind in rng.choice(["burst", "launch", "stop"], rng.integers(1, 4)):
            week = max(weeks - rng.geometric(0.5), 0)
            if kind == "stop":
                counts[week:] = 0
            else:
                counts[:week] *= kind == "burst"
                counts[week : week + rng.integers(1, 3)] = largest ** rng.uniform(0.6, 1)
        if counts.any() and (weeks < 4 or (np.diff(counts[-4:]) <= 0).any()):
            return counts


def test_no_level_is_far_above_the_largest_week_however_the_exposure_jumps():
    rng = np.random.default_rng(0)
    for _ in range(1000):
        counts = odd_weeks(rng, weeks := rng.integers(1, 13), 10**4)
        exposure = np.cumprod(rng.choice([1, 1, 1, 1, 0.2, 30], weeks + 1))
        assert 0 < open_level(counts, exposure, np.ones(weeks), 10**7).expected <= 1.5 * counts.max()


def test_the_largest_week_may_have_been_half_closed():
    level = open_level(np.array([50, 50, 50]), np.ones(4), np.full(3, 0.5), 10**7)
    assert level.expected == pytest.approx(100)


@pytest.mark.parametrize(
    ("counts", "least", "most"),
    [
        pytest.param([*STEADY, 2075], 75, 2075 / 2, id="a burst"),
        pytest.param([6] * 11 + [5000], 6, 5000 / 2, id="a burst from little"),
        pytest.param([*STEADY, 2075, 75], 60, 150, id="a burst that is over"),
        pytest.param([*STEADY, 2075, 2075, 2075], 1500, 3000, id="a rise that lasts"),
        pytest.param([0] * 8 + [1000], 250, 1000, id="a launch"),
        pytest.param([2000] * 11 + [100], 1300, 2000, id="one poor week"),
        pytest.param([*STEADY, 0, 0, 0, 0], 0, 3, id="a stop"),
    ],
)
def test_the_level_after_an_odd_week_is_sensible(counts, least, most):
    assert least < level_after(counts) < most


@pytest.mark.parametrize("pace", [1.2, 1.5, 2])
def test_sustained_growth_is_followed(pace):
    *counts, following = np.round(10 * pace ** np.arange(13))
    assert level_after(counts) == pytest.approx(following, rel=0.12)


def logs_of(counts, newcomers, rng):
    """Adoption runs along a ring of friends. A share of the adopters are newcomers, and a crowd joins at the end."""
    weeks, known = np.repeat(1 + np.arange(len(counts)), counts), 4 * counts.sum() + 200
    is_new, friend = rng.random(len(weeks)) < newcomers, np.arange(known)
    adopters = np.where(is_new, known + np.arange(len(weeks)), np.cumsum(rng.integers(1, 4, len(weeks))))
    crowd = 2 * known + np.arange(3 * known)
    calls = [(friend, (friend + step) % known, 0) for step in (1, 2, 3)] + [(crowd, crowd % known, len(counts))]
    interactions = pd.concat(pd.DataFrame(dict(zip(("source", "target", "time"), each, strict=True))) for each in calls)
    others = pd.DataFrame({"entity": friend, "item": "b", "time": 1 + friend % len(counts)})
    return interactions, pd.concat([pd.DataFrame({"entity": adopters, "item": "a", "time": weeks}), others])


@pytest.mark.parametrize("method", ["hazard", "pooled", "degree"])
@pytest.mark.parametrize("newcomers", [0, 0.5])
def test_no_step_of_a_forecast_is_far_above_the_largest_week(method, newcomers):
    rng = np.random.default_rng(0)
    for counts in (
        np.array([8, 8, 8, 8, 300]),
        odd_weeks(np.random.default_rng([len(method), bool(newcomers)]), 5, 300),
    ):
        logs = logs_of(counts, newcomers, rng)
        made = uptake.forecast(*logs, item="a", method=method, horizon=8, seeds=0, settings=QUICK, periods=5)
        assert (made.demand["expected"] <= made.demand["total"]).all()
        assert made.demand["total"].max() <= 1.5 * counts.max() + 1e-6
        assert made.ranking["probability"].sum() == pytest.approx(made.demand["expected"][0])


@pytest.mark.parametrize("seed", range(6))
def test_no_count_of_a_catalogue_is_far_above_its_item_s_largest_week(seed):
    rng = np.random.default_rng(seed)
    counts = np.array([odd_weeks(rng, 10, 500) for _ in range(30)])
    counts = counts[np.argsort((counts > 0).argmax(axis=1), kind="stable")]
    total = model_of(counts, newcomers=0.3).demand(np.arange(len(counts))).total
    assert (total <= 1.5 * counts.max(axis=1) + 1e-6).all()


def test_one_item_s_burst_does_not_double_the_others():
    counts = np.array([[6] * 11 + [5000], [30] * 12, [20] * 12])
    assert (model_of(counts).demand(np.arange(3)).total <= 1.5 * counts.max(axis=1)).all()


def test_a_catalogue_s_tables_after_a_burst_a_launch_and_a_stop():
    counts = {"steady": [30] * 9, "burst": [6] * 8 + [900], "launch": [0] * 8 + [400], "stop": [75] * 3 + [0] * 6}
    rng = np.random.default_rng(0)
    sales = pd.concat(
        pd.DataFrame(
            {"entity": rng.permutation(3000)[: sum(weekly)], "item": item, "time": np.repeat(range(1, 10), weekly)}
        )
        for item, weekly in counts.items()
    )
    made = uptake.catalogue(adoptions=sales, items=list(counts), settings=QUICK, backtest=1)
    total = made.demand.set_index("item")["total"]
    assert all(total[item] <= 1.5 * max(weekly) + 1e-6 for item, weekly in counts.items())
    assert total["stop"] < 5
