"""A reason has held up out of sample, and is a true sentence."""

import re

import numpy as np
import pandas as pd
import pytest

from benchmarks.reasons import shares, top_reasons, with_random_columns
from tests.features import feature_named, numbers
from tests.studies import config_of, prepare, write_tables
from uptake.config.loading import read_config
from uptake.config.settings import TABLES, choice_of
from uptake.features.samples import Candidates
from uptake.forecasting.item.forecast import reason_columns
from uptake.methods.predicting import fit
from uptake.methods.reasons import Group, evidence_of, held_up, reasons_by_replacement
from uptake.network.distances import SUMS
from uptake.network.study import STUDY

METHODS = ["hazard", "pooled"]
N, WEEKS = 1500, 10


def fitted(results, method, now):
    return fit(results, now + 1, choice_of(config_of(settings={"pooled": {"trees": 20}}), method))


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Adopter neighbours, a high age and one town raise the odds, beside twelve random columns. Ties are directed."""
    root, rng = tmp_path_factory.mktemp("planted"), np.random.default_rng(0)
    ids, ties = np.array([f"e;{i}" if i % 9 else f"e{i}" for i in range(N)]), rng.integers(N, size=(2, 3 * N))
    age, town = rng.integers(18, 80, N), rng.choice(["Ulm", "Bern", "{Köln}", "Graz"], N)
    adopted = np.full(N, np.inf)
    for week in range(1, WEEKS + 1):
        exposed = np.bincount(ties[1], adopted[ties[0]] < week, N)
        log_odds = -5 + 0.03 * (age - 50) + 1.2 * (town == "{Köln}") + 1.2 * exposed.clip(max=2)
        adopted[np.isinf(adopted) & (rng.logistic(size=N) < log_odds)] = week
    people = pd.DataFrame({"entity": ids, "age": age, "town": town})
    tables = {
        "interactions": pd.DataFrame({"source": ids[ties[0]], "target": ids[ties[1]]}).drop_duplicates(),
        "adoptions": pd.DataFrame({"entity": ids, "time": adopted}).query("time < inf").astype({"time": int}),
        "profiles": with_random_columns(people, 1),
    }
    return prepare(root, write_tables(root, tables, directed=True)), tables


@pytest.fixture(scope="module", params=METHODS)
def explained(request, planted):
    """The columns of text by entity, the likeliest first."""
    results = planted[0]
    own = fitted(results, request.param, WEEKS)
    columns = pd.DataFrame(
        reason_columns(results, WEEKS, own), results.get(STUDY).names(results.get(SUMS, WEEKS).at_risk)
    )
    return columns.iloc[np.argsort(-own.prediction().score)]


def saying(columns, pattern):
    return columns.filter(like="reason").apply(lambda column: column.str.contains(pattern)).any(axis=1)


def test_real_causes_are_given_and_noise_is_not(explained, planted):
    people, top = planted[1]["profiles"].set_index("entity"), explained[:200]
    assert not saying(explained, "noise_").any()
    assert saying(top, "Their town is {Köln}, a group that")[people["town"] == "{Köln}"].mean() > 0.9
    assert saying(top, r"Their age is \d+, higher")[people["age"] > 65].mean() > 0.9
    exposed = planted[1]["interactions"].merge(planted[1]["adoptions"], left_on="source", right_on="entity")["target"]
    assert (top["adopter_neighbours"] != "")[top.index.isin(exposed)].mean() > 0.9


def test_a_comparison_is_true(explained, planted):
    ages = planted[1]["profiles"].set_index("entity")["age"][explained.index]
    said = explained.filter(like="reason").stack().str.extract(r"age is (\d+), higher than for (\d+)%").dropna()
    assert len(said) > 100
    for (entity, _), (age, percent) in said.astype(int).iterrows():
        assert age == ages[entity]
        assert percent == int(100 * ((ages < age).sum() / (len(ages) - 1)))


def test_the_neighbours_who_adopted_are_named_latest_first(explained, planted):
    ties = planted[1]["interactions"].merge(planted[1]["adoptions"], left_on="source", right_on="entity")
    weeks = {entity: dict(zip(own["source"], own["time"], strict=True)) for entity, own in ties.groupby("target")}
    named = explained["adopter_neighbours"]
    assert (named != "").equals(saying(explained, "who adopted|have adopted|(?:with|to) adopters"))
    for entity, text in named[named != ""].items():
        ids = [name.strip('"') for name in re.findall(r'"[^"]+"|[^; ]+', text)]
        assert sorted(ids) == sorted(weeks[entity])
        assert [weeks[entity][name] for name in ids] == sorted(weeks[entity].values(), reverse=True)


def test_random_columns_in_a_real_study_are_not_named(shared):
    (study,) = (each for each in read_config(shared / "data/studies.yaml")["studies"] if each["name"] == "farmers")
    study = {key: str(shared / "data" / value) if key in TABLES else value for key, value in study.items()}
    for top in top_reasons(study | {"periods": 14}, METHODS, draw=0):
        assert len(top) == 200
        assert shares(top)["names noise"] <= 0.05
        assert shares(top)["has a reason"] > 0.5


def weeks_with(slopes, seed=0, features=1):
    """In each week, the first feature has that week's slope."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(len(slopes), 400, features)).astype(np.float32)
    return [
        Group(t, own, rng.logistic(size=400) < slope * own[:, 0] - 2.5)
        for t, (own, slope) in enumerate(zip(values, slopes, strict=True))
    ]


def test_the_statistic_of_noise_is_high_no_more_often_than_a_standard_normal():
    z = np.array([evidence_of(numbers(31), weeks_with([1] * 8, seed, 31)).topic_z for seed in range(8)])
    assert z[:, 0].min() > 5
    assert (z[:, 1:] > 1.645).mean() <= 0.05
    assert 0.8 < z[:, 1:].std() < 1.1


def test_only_an_effect_that_recurs_holds_up_and_only_on_its_side():
    assert held_up(numbers(1), weeks_with([1] * 6)).tolist() == [[False], [True]]
    assert held_up(numbers(1), weeks_with([-1] * 6)).tolist() == [[True], [False]]
    assert not held_up(numbers(1), weeks_with([3, 0, 0, 0, 0, 0])).any()
    assert not held_up(numbers(1), weeks_with([3])).any()


def test_other_items_vouch_for_behaviour_unless_the_item_differs_but_never_for_an_attribute():
    degree, others = [feature_named("degree", "degree")], weeks_with([1] * 6)
    assert held_up(degree, [], others)[1].all()
    assert not held_up(degree, weeks_with([-0.5] * 3, seed=1), others)[1].any()
    assert not held_up(numbers(1), [], others).any()


def reasons_for(feature, values, **missing):
    candidates = Candidates(np.array(values, np.float32)[:, None], {}, {}, missing)
    only_high = np.array([[False], [True]])
    reasons = reasons_by_replacement([feature], only_high, lambda rows: 1.0 * (rows[:, 0] > values[0]), candidates)
    return reasons.text[:, 0].tolist()


def test_neither_a_filled_in_value_nor_the_trace_of_an_old_event_is_a_reason():
    assert reasons_for(*numbers(1), [1, 1, 1, 5, 5], x0=np.arange(5) == 4)[3:] == [
        "Their x0 is 5, higher than for 75% of the others.",
        "",
    ]
    assert reasons_for(feature_named("interactions", "recent"), [0, 0, 0, 1e-6, 2])[3:] == [
        "",
        "They had more interactions in the last week or two than 99% of the others.",
    ]
