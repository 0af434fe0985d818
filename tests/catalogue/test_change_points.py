"""An item's share since its last sudden change."""

import numpy as np
import pytest

from tests.literal import change_points as literal
from uptake.counting.change_points import EDGES, counts_by_span, latest_stretch
from uptake.network.events import Adoptions

DAYS = np.diff(EDGES, prepend=0) * 7  # of each span


@pytest.mark.parametrize("seed", range(3))
def test_the_recursion_equals_the_sum_over_every_way_of_cutting(seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rng.gamma(0.7, 1, (len(EDGES), 5)) * [0, 0.3, 3, 10, 20])
    counts[rng.integers(len(EDGES))] = 0  # a closed day
    expected = [literal.latest_stretch(own, counts.sum(axis=1)) for own in counts.T]
    np.testing.assert_allclose(np.transpose(latest_stretch(counts)), expected, rtol=1e-8)


def test_each_day_of_the_last_week_has_a_span_of_its_own():
    """The adoptions have a date and no time, so each lies on an edge."""
    days = np.arange(7)
    adoptions = Adoptions(np.full(7, 40), days, days, (days / 7).astype(np.float32))
    assert counts_by_span(adoptions.item, adoptions.ages(40), 7).argmax(axis=0).tolist() == [6, 5, 4, 3, 2, 1, 0]


def test_it_looks_back_only_as_far_as_the_share_was_steady():
    """Of 1,000 adoptions a day, one item has had 5 all along, one's promotion has begun, and one's has ended."""
    daily = np.full((len(EDGES), 3), 5)
    daily[:2, 1] = daily[3:7, 2] = 50
    daily = np.column_stack([daily, 1000 - daily.sum(axis=1)])
    share, length = latest_stretch(np.round(daily * DAYS[:, None]).astype(int))
    assert 1000 * share[:3] == pytest.approx([5, 50, 5], rel=0.05)
    assert length[0] > 4
    assert 7 * length[1:3] == pytest.approx([2, 3], rel=0.15)


def test_a_busy_weekend_is_no_change():
    business = np.where(np.arange(len(EDGES)) < 2, 4, 1) * DAYS
    share, length = latest_stretch(np.round(np.outer(business, [20, 980])).astype(int))
    assert share[0] == pytest.approx(0.02, rel=0.02)
    assert length[0] > 7
