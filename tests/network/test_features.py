import numpy as np
import pandas as pd
import pytest

from tests.literal.features import Features
from tests.studies import prepare, random_tables, write_tables
from uptake.features.hazard import feature_table, hazard_features
from uptake.network.distances import SUMS
from uptake.network.state import state_at
from uptake.network.study import STUDY


def fast_features(root, study, weeks):
    """{week: {non-adopter: {(topic, name, subject): value}}}, as the product computes them."""
    results, found = prepare(root, study), {}
    keys = [(feature.topic, feature.name, feature.subject) for feature in hazard_features(results.get(STUDY).rules)]
    for t in weeks:
        rows = feature_table(state_at(results, t), results.get(STUDY).item, results.get(SUMS, t)).tolist()
        names = results.get(STUDY).names(results.get(SUMS, t).at_risk)
        found[t] = {name: dict(zip(keys, row, strict=True)) for name, row in zip(names, rows, strict=True)}
    return found


def with_gaps_and_a_balance(activity, seed):
    """Empty cells, refunds, and a level that has at most one reading per entity and week."""
    rng, size = np.random.default_rng(seed), len(activity)
    return activity.assign(
        spent=(activity["spent"] - 3).mask(rng.random(size) < 0.2),
        balance=pd.Series(rng.integers(-40, 200, size) / 4).mask(
            (rng.random(size) < 0.3) | activity.duplicated(["entity", "time"])
        ),
    )


CASES = {
    "undirected": {},
    "directed": {"directed": True},
    "no history": {"history": 0},
    "long history": {"history": 9, "directed": True},
    "a fixed network": {"fixed": True},
    "a fixed directed network": {"fixed": True, "directed": True, "history": 0},
    "a latest column": {"latest": ["balance"]},
    "a latest column and no profiles": {"latest": ["balance"], "without": ["profiles"], "history": 0},
    "no activity": {"without": ["activity"], "directed": True},
    "only the two logs": {"without": ["profiles", "activity"]},
    "one item": {"items": ["a"]},
    "few events a week": {"n": 40, "weeks": 40, "ties": 2, "latest": ["balance"]},
}


@pytest.mark.parametrize(("seed", "case"), list(enumerate(CASES.values())), ids=list(CASES))
def test_features_equal_the_literal_reading(tmp_path, seed, case):
    shape = {"n": 26, "weeks": 6, "history": 3, "ties": 4}
    shape |= {key: case[key] for key in shape if key in case}
    directed, latest, last = case.get("directed", False), case.get("latest", []), shape["weeks"]
    tables = random_tables(seed, **shape)
    tables["activity"] = with_gaps_and_a_balance(tables["activity"], seed)
    tables["adoptions"] = tables["adoptions"][tables["adoptions"]["item"].isin(case.get("items", list("abcd")))]
    if case.get("fixed"):
        tables["interactions"] = tables["interactions"].drop(columns="time")
    tables = {name: table for name, table in tables.items() if name not in case.get("without", [])}
    study = write_tables(tmp_path, tables, directed=directed, periods=last)
    if latest:
        study["activity"] = {"path": "activity.csv", "latest": latest}

    literal = Features(tables, directed=directed, latest=latest)
    weeks = fast_features(tmp_path, study, [0, 1, last // 2, last])
    assert weeks[last]
    for t, found in weeks.items():
        assert sorted(found) == literal.at_risk(t)
        for entity, features in found.items():
            expected = literal.of(entity, t)
            assert {key: features[key] for key in expected} == pytest.approx(expected, rel=1e-5, abs=1e-5), (entity, t)
