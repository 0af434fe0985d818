"""The pairs to contact, beside the best choice that an exact solver finds."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array, vstack
from scipy.special import expit

from uptake.forecasting.catalogue import offers as module
from uptake.forecasting.catalogue.lists import Ranked
from uptake.forecasting.catalogue.offers import chosen_pairs


def shop(seed, items, entities):
    """(items, entities) of chances, with the largest item and the keenest entity first. An adopter has NaN."""
    rng = np.random.default_rng(seed)
    size, keenness = (-np.sort(-rng.normal(size=count)) for count in (items, entities))
    chances = expit(-5 + size[:, None] + keenness + 0.7 * rng.normal(size=(items, entities)))
    return np.where(rng.random(chances.shape) < 5 * chances, np.nan, chances)


def chosen(chances, contacts, offers, held=None, listed=10):
    def scored(items, entities):
        return Ranked(items, entities, chances[items, entities]).where(~np.isnan(chances[items, entities]))

    items, entities = map(np.arange, chances.shape)
    lists = scored(items.repeat(listed), np.argsort(-chances, axis=1)[:, :listed].ravel())
    held = np.zeros(len(entities), bool) if held is None else held
    return chosen_pairs(lists, items, entities, held, scored, contacts, offers)


def most(chances, contacts, offers):
    """The corners of this linear programme are whole numbers."""
    pairs = np.nonzero(~np.isnan(chances))
    limits = [coo_array((np.ones(len(own)), (own, np.arange(len(own))))) for own in pairs]
    bounds = np.repeat([contacts, offers], [each.shape[0] for each in limits])
    return -linprog(-chances[pairs], vstack(limits), bounds, bounds=(0, 1)).fun


@pytest.mark.parametrize("is_large", [False, True], ids=["all pairs scored", "as in a large catalogue"])
@pytest.mark.parametrize(("contacts", "offers"), [(5, 1), (10, 3), (60, 2)])
def test_the_summed_chance_is_near_the_most_and_no_place_stays_empty_without_need(
    monkeypatch, contacts, offers, is_large
):
    if is_large:
        monkeypatch.setattr(module, "_CHEAP_PAIRS", 1000)
    ratios = []
    for seed in range(5):
        chances = shop(seed, 25, 150)
        pairs = chosen(chances, contacts, offers)
        taken = coo_array((np.ones(len(pairs.owner)), pairs[:2]), chances.shape).toarray()
        assert taken.max() == 1 and taken.sum(axis=1).max() <= contacts and taken.sum(axis=0).max() <= offers
        has_room = (taken.sum(axis=1) < contacts)[:, None] & (taken.sum(axis=0) < offers)
        assert not (has_room & (taken == 0) & ~np.isnan(chances)).any()
        np.testing.assert_array_equal(pairs.probability, chances[pairs[:2]])
        ratios.append(pairs.probability.sum() / most(chances, contacts, offers))
    assert min(ratios) > (0.9 if is_large else 0.95) and max(ratios) < 1 + 1e-9


def test_the_held_out_are_chosen_as_they_would_have_been_and_take_no_place():
    chances, rng, of_arms = shop(0, 12, 300), np.random.default_rng(1), np.zeros((2, 3))
    for _ in range(150):
        held = rng.random(300) < 0.3
        pairs = chosen(chances, 20, 2, held)
        assert (np.bincount(pairs.owner[~held[pairs.member]]) == 20).all()
        for arm, flags in enumerate((held, ~held)):
            of_arms[arm] += flags.sum(), flags[pairs.member].sum(), pairs.probability[flags[pairs.member]].sum()
    np.testing.assert_allclose(*(of_arms[:, 1:] / of_arms[:, :1]), rtol=0.04)
