"""Pooled's features of pairs, and the sample of pairs that it learns from."""

import numpy as np
import pandas as pd
import pytest

from tests.literal.shared_items import SharedItems
from tests.studies import prepare, write_tables
from uptake.features import blocks, pair_samples
from uptake.features.blocks import Grid, PairFeature
from uptake.features.pair_samples import sampled_pairs
from uptake.features.pooled import Pairs, shared_items
from uptake.network.sampling import PairSample
from uptake.network.state import state_at
from uptake.network.study import STUDY

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
START, NOW = "2024-01-01", 9


def study_of(folder, entities, items, adoptions):
    """Entities mostly adopt items whose number is near their own, on a circle. Some items have a single adopter."""
    rng = np.random.default_rng(0)
    who = rng.integers(entities, size=adoptions)
    what = (who * items / entities + rng.normal(0, 2, adoptions)).astype(int) % items
    what[:5] = items + np.arange(5)
    days, hours = rng.integers(7 * (NOW + 1) // 5, size=adoptions) * 5, rng.choice([9, 11, 13, 20], adoptions)
    rows = {"entity": who, "item": what, "time": pd.Timestamp(START) + pd.to_timedelta(24 * days + hours, "h")}
    ties = {"source": rng.integers(entities, size=entities), "target": rng.integers(entities, size=entities)}
    profiles = pd.DataFrame({"item": np.arange(items), "kind": list("xy") * (items // 2), "price": rng.random(items)})
    tables = {"adoptions": pd.DataFrame(rows), "interactions": pd.DataFrame(ties), "item_profiles": profiles}
    results = prepare(folder, write_tables(folder, tables, item="0", start=START, periods=NOW + 1))
    return results.get(STUDY), state_at(results, NOW)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("small"), 20, 16, 260)


def every_pair(state, items):
    return np.tile(np.arange(state.snapshot.n), len(items)), np.repeat(items, state.snapshot.n)


@pytest.mark.parametrize("name", ["cosine", "sequel", "baskets"])
def test_a_measure_of_shared_items_is_as_its_formula_says(small, name):
    study, state = small
    pairs, (weeks, *cells, elapsed) = Pairs(state, study.item_profiles), state.snapshot.adoptions
    literal = getattr(SharedItems(dict(zip(zip(*cells, strict=True), weeks - 1 + elapsed, strict=True)), NOW), name)
    column = [(feature.topic, feature.name) for feature in pairs.features].index(("shared_items", name))
    for item in (0, 7):
        sums = np.array([literal(entity, item) for entity in range(state.snapshot.n)])
        np.testing.assert_allclose(pairs.values(*every_pair(state, [item]))[:, column], sums / sums.mean(), rtol=1e-4)


def test_every_way_to_a_pair_s_features_gives_the_same_numbers(small, monkeypatch):
    study, state = small
    items, found = np.arange(-1, 21), []
    for cost in (0, 10**6):
        monkeypatch.setattr(blocks, "_COST_OF_A_LISTED_PAIR", cost)
        monkeypatch.setattr(shared_items, "_COST_OF_SPARSE_WORK", cost)
        found.append(Pairs(state, study.item_profiles).values(*every_pair(state, items)))
    np.testing.assert_array_equal(*found)
    pairs = Pairs(state, study.item_profiles)
    ((_, block),) = pairs.blocks(items)
    for feature, listed in zip(pairs.features, found[0].T, strict=True):
        if isinstance(feature, PairFeature):
            in_grid = np.broadcast_to(feature.compute(Grid(block)), (len(items), state.snapshot.n))
            np.testing.assert_allclose(in_grid.ravel(), listed, rtol=1e-4, atol=1e-5, err_msg=feature.name)


def test_an_item_s_latest_adopters_are_kept(small, monkeypatch):
    monkeypatch.setattr(blocks, "_LATEST", 4)
    ((_, block),) = Pairs(small[1], small[0].item_profiles).blocks(np.arange(22))
    held, found = block.week.holdings, blocks.latest_adopters(block, "recent").toarray()
    assert held.adopters.max() > 4
    for item in range(held.shape[1]):
        own = np.flatnonzero(held.item == item)[-4:]
        kept = {entity: found[item, entity] for entity in np.flatnonzero(found[item])}
        assert kept == dict(zip(held.entity[own], block.week.spans["recent"][own], strict=True))


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("large"), 2000, 60, 8000)


def sample_of(study, state):
    pairs, new = Pairs(state, study.item_profiles), study.adoptions(NOW + 1, NOW + 1)
    new = new.where(new.entity < state.snapshot.n)
    entities, samples = zip(*sampled_pairs(pairs, state.snapshot, new, np.random.default_rng(0)), strict=True)
    return study, pairs, np.concatenate(entities), PairSample(*map(np.concatenate, zip(*samples, strict=True)))


@pytest.fixture(scope="module")
def sampled(large):
    return sample_of(*large)


def test_sampled_rows_were_at_risk_and_have_their_true_outcomes(sampled):
    study, _, entities, sample = sampled
    weeks, *cells, _ = study.adoptions(0, NOW + 1)
    week_of = dict(zip(zip(*cells, strict=True), weeks, strict=True))
    weeks = np.array([week_of.get(pair, np.inf) for pair in zip(entities, sample.item, strict=True)])
    assert sample.adopted.any()
    assert (weeks > NOW).all()
    assert (sample.adopted == (weeks == NOW + 1)).all()


def test_the_offsets_undo_the_pull_toward_close_entities(sampled):
    _, pairs, _, sample = sampled
    column = [feature.name for feature in pairs.features].index("cosine")
    others = sample.where(~sample.adopted)
    cosine = others.values[:, column]
    usual = cosine[others.plain].mean()
    assert cosine.mean() > 3 * usual
    assert np.average(cosine, weights=np.exp(others.offset)) == pytest.approx(usual, rel=0.1)
    assert np.exp(others.offset).mean() == pytest.approx(1, abs=0.03)


def test_only_the_largest_items_keep_more_than_the_usual_rows(large, monkeypatch):
    monkeypatch.setattr(pair_samples, "_ADOPTERS", 600)
    monkeypatch.setattr(pair_samples, "_OTHERS", 1200)
    monkeypatch.setattr(pair_samples, "_LARGE_ITEMS", 3)
    study, _, _, sample = sample_of(*large)
    new = study.adoptions(NOW + 1, NOW + 1)
    adopters = np.bincount(new.item[new.entity < large[1].snapshot.n], minlength=sample.item.max() + 1)
    kept, others = (np.bincount(sample.item, flags, len(adopters)) for flags in (sample.adopted, ~sample.adopted))
    by_size = np.argsort(-adopters, kind="stable")
    largest, rest = by_size[:3], by_size[3:]
    assert adopters[rest].max() > 10 == kept[rest].max()
    assert (kept[largest] == adopters[largest]).all()
    assert (others[largest] == 3 * kept[largest]).all()
    assert others[rest].max() < others[largest].min()
