"""The parts of the catalogue's lists, against sorting and summing everything."""

import numpy as np
import pytest

from uptake.forecasting.catalogue.lists import Shortlists, _allowed, _chosen


def test_a_shortlist_has_the_best_of_all_that_was_offered():
    log_odds = np.random.default_rng(0).normal(size=(50, 40)).astype(np.float32)
    shortlists = Shortlists.empty(50, 6)
    for items in np.split(np.arange(40), [3, 20]):
        shortlists.offer(log_odds[:, items], items)
    np.testing.assert_array_equal(np.sort(shortlists.items), np.sort(np.argsort(-log_odds)[:, :6]))
    np.testing.assert_array_equal(shortlists.log_odds, np.take_along_axis(log_odds, shortlists.items, axis=1))


@pytest.mark.parametrize("count", [50, 5000])
def test_the_held_out_candidates_are_those_among_the_listed(count):
    rng = np.random.default_rng(0)
    screened = rng.normal(size=1000).round(1)  # with ties
    screened[::7] = -np.inf
    held = rng.random(1000) < 0.3
    order = np.argsort(-screened, kind="stable")[: np.isfinite(screened).sum()]
    top = order[np.cumsum(~held[order]) - ~held[order] < count]
    listed, held_out = _allowed(screened, count, [held, ~held])
    assert (set(listed), set(held_out)) == (set(top[~held[top]]), set(top[held[top]]))


@pytest.mark.parametrize("entities", [1000, 30_000])
def test_the_chosen_entities_hold_the_best_and_stand_for_everyone(entities):
    rng = np.random.default_rng(0)
    screened = rng.normal(size=entities).round(1).astype(np.float32)  # with ties
    screened[::7] = -np.inf
    true = np.exp(1.2 * screened)
    chosen, weights, is_drawn = _chosen(screened, 300, [np.zeros(entities, bool)])
    np.testing.assert_array_equal(np.sort(screened[chosen])[-300:], np.sort(screened)[-300:])
    assert np.isfinite(screened[chosen]).all()
    assert len(chosen) <= 400
    assert (~is_drawn).sum() == 300
    assert weights @ true[chosen] == pytest.approx(true.sum(), rel=0.05)
