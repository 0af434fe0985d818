"""What goes with adopting, in worlds where that is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import ttest_rel

from tests.features import numbers
from tests.studies import config_of, prepare, random_tables, write_tables
from uptake.config.schema import Simulate
from uptake.config.settings import choice_of
from uptake.explain.drivers import COLUMNS, EVERYTHING, driver_rows, groups_in, weekly_aucs
from uptake.explain.effects import effects_of, main_effects
from uptake.features.feature import GROUPS
from uptake.features.hazard import hazard_features
from uptake.features.pair_samples import training_and_candidates
from uptake.features.samples import SAMPLE, Candidates
from uptake.network.study import STUDY
from uptake.simulation.logs import simulate

FEW_TREES = {"pooled": {"trees": 10, "rows": 4000}}
NO_FORCES = {"influence": 0, "equivalence": 0, "similarity": 0, "confounder": 0}


def drivers_of(results, weeks, method="hazard"):
    choice = choice_of(config_of(settings=FEW_TREES), method)
    weekly = [weekly_aucs(results, week, choice) for week in weeks]
    rows = driver_rows(weekly, groups_in(results.get(STUDY), weeks[-1]), choice.label)
    return pd.DataFrame(rows, columns=COLUMNS).set_index("group"), effects_of(results, weeks[-1], choice)


def simulated_drivers(root, **forces):
    settings = Simulate(entities=2000, periods=16, rate=0.04, **NO_FORCES | forces).model_dump()
    simulate(root / "results/sim/raw", settings, 1)
    return drivers_of(prepare(root, {"name": "sim", "simulate": settings}), range(7, 17))


@pytest.mark.slow
def test_with_influence_the_network_s_gain_is_clear(tmp_path):
    drivers, effects = simulated_drivers(tmp_path, influence=2)
    assert drivers.loc["network", "low"] > 0.05
    assert drivers["gain"].drop("network").abs().max() < 0.02
    assert effects[0].feature == "adopter contacts"
    assert effects[0].odds_ratio > 2


@pytest.mark.slow
def test_without_any_force_nothing_gains(tmp_path):
    drivers, effects = simulated_drivers(tmp_path)
    assert drivers["gain"].abs().max() < 0.02
    assert drivers.loc["network", "low"] < 0 < drivers.loc["network", "high"]
    assert all(0.75 < effect.odds_ratio < 1.33 for effect in effects)


def test_noise_seldom_passes_for_an_effect():
    """The model claims an effect of each of twenty attributes, and the past bears out none."""
    rng, features = np.random.default_rng(0), numbers(20)
    candidates = Candidates(rng.random((100, 20)), {}, {})

    def listed():
        past = [(rng.random((200, 20)), rng.random(200) < 0.2) for _ in range(3)]
        return bool(main_effects(features, lambda values: values.sum(axis=1), candidates, past, rng))

    assert 0 < sum(listed() for _ in range(200)) <= 12


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """No ties. The town, a balance in the activity and owning a camera each multiply the odds by e^1.5."""
    rng, n = np.random.default_rng(0), 2000
    ids, (bern, rich, camera) = np.arange(n), rng.random((3, n)) < 0.2
    weeks = rng.geometric(expit(-4.2 + 1.5 * (1.0 * bern + rich + camera)))
    owned = pd.DataFrame({"entity": ids, "item": np.where(camera, "camera", "kettle"), "time": 0})
    tables = {
        "adoptions": pd.concat([owned, pd.DataFrame({"entity": ids, "item": "a", "time": weeks}).query("time <= 10")]),
        "profiles": pd.DataFrame({"entity": ids, "town": np.where(bern, "Bern", "Köln"), "age": rng.random(n)}),
        "activity": pd.DataFrame({"entity": ids, "time": 0, "balance": 100 * rich}),
    }
    root = tmp_path_factory.mktemp("planted")
    study = write_tables(root, tables, activity={"path": "activity.csv", "latest": ["balance"]})
    return prepare(root, study)


@pytest.mark.parametrize("method", ["hazard", "pooled"])
def test_each_planted_cause_is_found_in_its_own_group(planted, method):
    drivers, effects = drivers_of(planted, range(7, 11), method)
    assert drivers.loc["network", ["gain", "note"]].tolist() == [0, "the study has no interactions"]
    assert (drivers["gain"].drop("network") > 0.02).all()
    found = {(effect.feature, effect.higher) for effect in effects if effect.group != "other_items"}
    assert found == {("town", "Bern"), ("balance", "above 0")}
    if method == "hazard":  # Pooled spreads the camera's effect over several features
        assert [effect.odds_ratio > 2 for effect in effects if effect.group == "other_items"] == [True]
    town = next(effect for effect in effects if effect.feature == "town")
    assert 2 < town.odds_ratio < 1.3 * np.exp(1.5)  # the ridge draws it toward 1
    assert town.sentence.startswith(f"Entities whose town is Bern have {town.odds_ratio:.1f} times the odds")


def test_no_feature_outside_a_group_changes_with_that_group_s_data(tmp_path):
    """So a model that is refitted without the group's features knows nothing of it."""

    def features(tables, name):
        results = prepare(tmp_path / name, write_tables(tmp_path / name, tables))
        pairs, candidates = training_and_candidates(results, 4)
        values = np.hstack([results.get(SAMPLE, 5).values, candidates.values])
        return [*hazard_features(results.get(STUDY).rules), *pairs.features], values

    tables, others = (random_tables(seed, n=50) for seed in (0, 1))
    for each, shift in ((tables, 0), (others, 1)):  # everyone is there from the start
        each["profiles"] = pd.DataFrame({"entity": [f"e{i}" for i in range(50)], "age": np.arange(50) % (7 + shift)})
        each["profiles"]["town"] = np.where(np.arange(50) % (2 + shift), "Bern", "Köln")
    tables["item_profiles"] = pd.DataFrame({"item": list("abcd"), "kind": list("xxyy"), "price": [1, 2, 4, 8]})
    own = tables["adoptions"].query("item == 'a'")
    others["adoptions"] = pd.concat([own, others["adoptions"].query("item != 'a'")])
    names, before = features(tables, "all")
    for group, table in zip(GROUPS, ("interactions", "activity", "adoptions", "profiles"), strict=True):
        changed = ~np.isclose(features(tables | {table: others[table]}, group)[1], before, atol=1e-5).all(axis=0)
        assert changed.any()
        assert not [name for name, flag in zip(names, changed, strict=True) if flag and group not in name.groups]


def test_the_interval_is_student_s_over_the_weeks_with_an_auc():
    weekly = [dict(zip((EVERYTHING, *GROUPS), row, strict=True)) for row in np.random.default_rng(0).random((6, 5))]
    _, gain, low, high, full, without, weeks, *_ = driver_rows([{}, *weekly], GROUPS, "Hazard")[0]
    test = ttest_rel(*([week[name] for week in weekly] for name in (EVERYTHING, "network")))
    assert (gain, low, high, weeks) == pytest.approx((full - without, *test.confidence_interval(), 6))
    assert driver_rows([{}], GROUPS, "Hazard")[0][-1] == "none of the recent weeks has an AUC"


@pytest.mark.xdist_group("golden")
def test_a_forecast_brings_the_drivers_of_the_backtest_s_model(golden_run):
    drivers, aucs = (pd.read_csv(golden_run / f"results/shop/tables/{name}.csv") for name in ("drivers", "auc"))
    assert drivers["group"].tolist() == ["network", "activity", "other_items", "attributes"]
    assert drivers["auc"].to_numpy() == pytest.approx(aucs["Hazard"].mean(), abs=1e-3)
