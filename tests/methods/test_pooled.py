"""The method that learns from every item, on worlds in which the right answer is known."""

import numpy as np
import pandas as pd
import pytest

import uptake
from tests.studies import predicted, prepare, random_tables, snakemake, write_config, write_project, write_tables
from uptake.features import pooled
from uptake.features.hazard import hazard_features
from uptake.features.samples import SAMPLE
from uptake.methods.predicting import prediction_of
from uptake.methods.ranks import auc
from uptake.network.distances import SUMS
from uptake.network.state import state_at
from uptake.network.study import STUDY

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
N, WEEKS = 600, 10


def catalogue(seed=0):
    """Each of six groups adopts the items of its own genre, and the item 'new' is launched in week 9."""
    rng, rows = np.random.default_rng(seed), []
    group = np.arange(N) % 6
    for name, genre, launch in [*((f"i{i}", i % 6, i % 8) for i in range(48)), ("new", 0, 9)]:
        for week in range(launch, WEEKS + 1):
            adopts = rng.random(N) < np.where(group == genre, 0.08, 0.001)
            rows += [(f"e{who}", name, week) for who in np.flatnonzero(adopts)]
    return {
        "adoptions": pd.DataFrame(rows, columns=["entity", "item", "time"]),
        "profiles": pd.DataFrame({"entity": [f"e{i}" for i in range(N)]}),
    }


def test_a_launch_is_predicted_from_the_other_items(tmp_path):
    results = prepare(tmp_path, write_tables(tmp_path, catalogue(), item="new"), methods=["pooled"])
    found = predicted(results, 10, ["pooled"])["pooled"]
    in_the_group = found["entity"].str[1:].astype(int).to_numpy() % 6 == 0
    assert auc(found["score"].to_numpy(), in_the_group) > 0.95
    assert found["probability"].sum() == pytest.approx(prediction_of(results, 10, "pooled").chosen["expected"])


def test_an_item_that_is_unlike_all_others_is_learnt_from_its_own_past(tmp_path):
    """The young adopt every other item, and the old adopt this one."""
    rng, age = np.random.default_rng(1), np.linspace(18, 80, N)
    rows = [
        (f"e{who}", item, week)
        for item, wanted in [*((f"i{i}", age < 35) for i in range(12)), ("a", age > 55)]
        for week in range(1, WEEKS + 1)
        for who in np.flatnonzero(rng.random(N) < np.where(wanted, 0.04, 0.002))
    ]
    tables = catalogue() | {"adoptions": pd.DataFrame(rows, columns=["entity", "item", "time"])}
    tables["profiles"]["age"] = age
    ranking = uptake.forecast(**tables, item="a", method="pooled").ranking
    old = age[ranking["entity"].str[1:].astype(int)] > 55
    assert auc(ranking["probability"].to_numpy(), old) > 0.9
    assert ranking[:20].filter(like="reason").stack().str.match(r"Their age is \d.*, higher than").any()


def test_a_launch_that_has_not_happened_changes_nothing(tmp_path):
    tables = catalogue()
    earlier = tables | {"adoptions": tables["adoptions"].query("item != 'new'")}
    found = [
        predicted(prepare(tmp_path / name, write_tables(tmp_path / name, own, item="i6")), 9, ["pooled"])
        for name, own in {"with": tables, "without": earlier}.items()
    ]
    pd.testing.assert_frame_equal(found[0]["pooled"], found[1]["pooled"], check_exact=True)


def names_of(features):
    return [f"{feature.topic} {feature.name} {feature.subject}" for feature in features]


def test_a_pair_s_features_are_the_same_in_any_block_and_equal_the_hazard_model_s(tmp_path, monkeypatch):
    results = prepare(tmp_path, write_tables(tmp_path, random_tables(0, n=60), directed=True))
    state, at_risk, item = state_at(results, 4), results.get(SUMS, 4).at_risk, results.get(STUDY).item
    entities, items = np.tile(at_risk, 5), np.repeat([3, 0, 99, 2, 1], len(at_risk))
    together = pooled.Pairs(state, results.get(STUDY).item_profiles).values(entities, items)
    monkeypatch.setattr(pooled, "_BLOCK_VALUES", 1)
    np.testing.assert_allclose(
        pooled.Pairs(state, results.get(STUDY).item_profiles).values(entities, items), together, rtol=1e-4, atol=1e-5
    )
    # The hazard model's features have a literal twin.
    ours = pd.DataFrame(
        together[items == item], columns=names_of(pooled.Pairs(state, results.get(STUDY).item_profiles).features)
    )
    theirs = pd.DataFrame(results.get(SAMPLE, 5).values, columns=names_of(hazard_features(results.get(STUDY).rules)))
    shared = [name for name in theirs if name in ours and "category" not in name]
    assert sum("exposure" in name for name in shared) == 4
    np.testing.assert_allclose(ours[shared], theirs[shared], rtol=1e-4, atol=0.02)


@pytest.mark.slow
def test_the_workflow_gives_the_api_s_forecast(tmp_path):
    write_config(tmp_path, write_project(tmp_path, methods=["pooled"]) | {"forecast": {"method": "pooled"}})
    snakemake(tmp_path, "forecast", "results/shop/weeks/4/auc.csv")
    tables, study = random_tables(0, n=60, weeks=4), {"item": "a", "periods": 4}
    ranking = pd.read_parquet(tmp_path / "results/shop/forecast/ranking.parquet")
    pd.testing.assert_frame_equal(
        ranking, uptake.forecast(**tables, method="pooled", **study).ranking, check_exact=True
    )
    expected = uptake.evaluate(**tables, methods=["pooled"], **study).auc["Pooled"].iloc[-1]
    assert pd.read_csv(tmp_path / "results/shop/weeks/4/auc.csv")["Pooled"].item() == pytest.approx(expected)
