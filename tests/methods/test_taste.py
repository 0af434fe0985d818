"""Pooled's features of taste."""

import numpy as np
import pandas as pd
import pytest

from tests.literal.taste import tastes
from tests.studies import prepare, write_tables
from uptake.features.pooled import Pairs, taste
from uptake.network.state import state_at
from uptake.network.study import STUDY

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class World:
    """After the last week of these rows of (entity, item, week)."""

    def __init__(self, folder, rows):
        table = pd.DataFrame(rows, columns=["entity", "item", "week"])
        now = int(table["week"].max())
        results = prepare(folder, write_tables(folder, {"adoptions": table}, item="0", periods=now))
        self.study, self.state, self.now = results.get(STUDY), state_at(results, now), now
        self.entities = self.state.snapshot.n

    def feature(self, name, item):
        """Of every entity, in the order of their numbers."""
        pairs, items = Pairs(self.state, self.study.item_profiles), self.study.item_numbers([str(item)])
        column = [(feature.topic, feature.name) for feature in pairs.features].index(("taste", name))
        return pairs.values(np.arange(self.entities), items.repeat(self.entities))[:, column]

    def ids(self):
        return np.array(self.study.names(np.arange(self.entities)), int)


@pytest.fixture(scope="module")
def three_tastes(tmp_path_factory):
    """An entity mostly takes the items whose number leaves the same remainder of three. Some have a single adopter."""
    rng = np.random.default_rng(0)
    who = rng.integers(90, size=700)
    what = np.where(rng.random(700) < 0.8, who % 3 + 3 * rng.integers(15, size=700), rng.integers(45, size=700))
    what[:4] = 45 + np.arange(4)
    return World(tmp_path_factory.mktemp("tastes"), np.c_[who, what, rng.integers(1, 9, size=700)])


@pytest.mark.parametrize("name", ["match", "even_match", "all_taste"])
def test_a_measure_of_taste_is_as_its_formula_says(three_tastes, monkeypatch, name):
    monkeypatch.setattr(taste, "_AXES", 4)
    monkeypatch.setattr(taste, "_POWER_STEPS", 300)  # so that even the axes of chance are exact
    world, (week, entity, item, _) = three_tastes, three_tastes.state.snapshot.adoptions
    rows = list(zip(entity.tolist(), item.tolist(), week.tolist(), (world.now - week).tolist(), strict=True))
    places, variances = tastes(rows, world.entities, item.max() + 1, 4)
    adopters = entity[item == world.study.item_numbers(["7"])[0]]
    theirs, strength = places[adopters].sum(axis=0) / (len(adopters) + 3), variances - variances[-1]
    directions = places / np.linalg.norm(places, axis=1, keepdims=True)
    literal = {
        "match": places @ (theirs * strength / strength.mean()),
        "even_match": places @ theirs,
        "all_taste": directions @ directions[adopters].sum(axis=0) / np.linalg.norm(directions[adopters].sum(axis=0)),
    }
    np.testing.assert_allclose(world.feature(name, 7), literal[name], atol=2e-3)


def test_axes_from_half_of_the_entities_give_nearly_the_same_matches(three_tastes, monkeypatch):
    monkeypatch.setattr(taste, "_AXES", 2)  # three tastes differ along two axes
    from_all = three_tastes.feature("even_match", 7)
    monkeypatch.setattr(taste, "_ADOPTIONS_FOR_AXES", 400)
    from_half = three_tastes.feature("even_match", 7)
    assert 0.8 < np.corrcoef(from_all, from_half)[0, 1] < 0.999


def test_those_of_an_item_s_taste_match_it_best(three_tastes):
    match, has_the_taste = three_tastes.feature("match", 7), three_tastes.ids() % 3 == 7 % 3
    assert (match[has_the_taste, None] > match[~has_the_taste]).mean() > 0.8  # chance gives 0.5


def test_being_active_when_an_item_was_on_offer_is_no_taste(tmp_path):
    """Each week has its own customers and its own five items, all of which they take."""
    rows = [(entity, 5 * (entity % 6) + item, entity % 6 + 1) for entity in range(60) for item in range(5)]
    world = World(tmp_path, rows)
    for name in ("all_taste", "recent_taste", "match", "recent_match", "even_match"):
        assert not world.feature(name, 27).any()
