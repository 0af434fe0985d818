"""Which part of a network is drawn, and where."""

import numpy as np
import pytest

from uptake.network.events import Interactions
from uptake.network.snapshot import Ties
from uptake.report.sections.network import drawing_of


def network(n, source, target):
    """A tie begins in the week that is the sum of its ends, modulo 5, and some weigh 0."""
    pairs = np.unique(np.sort([source, target], axis=0)[:, source != target], axis=1).astype(np.int64)
    ties = Ties()
    for week in range(5):
        low, high = pairs[:, pairs.sum(axis=0) % 5 == week]
        ties = ties.advanced(week, Interactions(None, low, high, None, (low % 3).astype(float)))
    return ties.matrix(n, directed=False), set(zip(*pairs.tolist(), strict=True))


def drawn_ties(drawing):
    ends = drawing.entities[drawing.ends]
    assert (drawing.born == ends.sum(axis=0) % 5).all()
    return set(zip(*ends.tolist(), strict=True))


@pytest.mark.parametrize("count", [0, 70])
def test_a_small_network_is_drawn_whole_with_neighbours_near_each_other(count):
    matrix, ties = network(60, *np.random.default_rng(0).integers(60, size=(2, count)))
    drawing = drawing_of(*matrix, np.full(60, np.inf), np.array([3]))
    assert drawing.entities.tolist() == list(range(60))
    assert drawn_ties(drawing) == ties
    apart = np.linalg.norm(drawing.places[:, None] - drawing.places, axis=2)
    assert (apart > 0).sum() == 60 * 59
    assert apart[*drawing.ends].sum() <= count * apart.mean() / 2


def test_of_a_large_network_the_neighbourhoods_that_matter_are_drawn():
    n, rng = 20_000, np.random.default_rng(0)
    leader, followers, hub, likeliest = 7, np.arange(100, 104), 9, np.array([9, 500, 501])
    source, target = rng.integers(n, size=(2, 2 * n))
    matrix, ties = network(n, np.r_[source, [leader] * 4, [hub] * 5000], np.r_[target, followers, 1000:6000])
    adopted = np.where(rng.random(n) < 0.05, 3.0, np.inf)
    adopted[leader], adopted[followers], adopted[likeliest], adopted[15_000] = 1, 2, np.inf, 4
    drawing = drawing_of(*matrix, adopted, likeliest)
    drawn = set(drawing.entities.tolist())
    assert 180 < len(drawn) <= 200
    assert {leader, 15_000, *likeliest, *(end for tie in ties if 500 in tie for end in tie)} <= drawn
    assert len(drawn & set(followers)) >= 3
    assert drawn_ties(drawing) == {tie for tie in ties if set(tie) <= drawn}


def test_a_dense_network_keeps_a_tie_of_everyone():
    matrix, ties = network(50, *np.triu_indices(50, 1))
    drawing = drawing_of(*matrix, np.full(50, np.inf), np.array([], int))
    assert (drawing.ties, len(drawing.born)) == (len(ties), 500)
    assert set(drawing.ends.ravel()) == set(range(50))
