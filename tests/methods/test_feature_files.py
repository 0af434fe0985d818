"""A feature is declared in one file, with every property, and is named in the docs."""

import re
import sys
from dataclasses import MISSING, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import uptake
from tests.features import feature_named
from tests.studies import config_of, prepare, random_tables, write_tables
from uptake.config.settings import choice_of
from uptake.explain.drivers import weekly_aucs
from uptake.explain.effects import effects_of
from uptake.features import hazard
from uptake.features.feature import Feature, distinct
from uptake.features.pooled import pooled_features
from uptake.network.study import STUDY


@pytest.fixture(scope="module")
def every_feature(tmp_path_factory):
    root = tmp_path_factory.mktemp("features")
    items = pd.DataFrame({"item": list("abcd"), "kind": list("xxyy"), "price": [1.5, 2, 4, 8]})
    plans = pd.DataFrame({"item": ["a"], "time": [3], "flyer": [1]})
    study = prepare(root, write_tables(root, random_tables(0) | {"item_profiles": items, "plans": plans})).get(STUDY)
    rules = study.rules._replace(dates_joining=True)
    features = [*hazard.hazard_features(rules), *pooled_features(rules, study.item_profiles)]
    assert {"activity", "number", "category", "item_attribute"} < {feature.topic for feature in features}
    return features


def test_no_property_can_be_left_out():
    assert all(field.default is MISSING and field.default_factory is MISSING for field in fields(Feature))


def test_a_mistaken_declaration_is_refused():
    degree = feature_named("degree", "degree")
    with pytest.raises(ValueError, match="must be among network"):
        replace(degree, groups={"netwrok"})
    with pytest.raises(ValueError, match="exactly one group"):
        replace(degree, groups=set())
    with pytest.raises(ValueError, match="declared twice"):
        distinct([degree, replace(degree, prior_slope=1)])


def test_every_wording_makes_a_comparison(every_feature):
    for feature in every_feature:
        if feature.topic != "item" and feature.name not in ("exactly_since", "last_days"):
            high, low = (feature.wording.sentence(feature.subject, 2.0, side, 93) for side in (True, False))
            assert high != low
            assert re.fullmatch(r"[A-Z].* than .*93% of the others.*\.", high)
            assert feature.subject in high


def test_the_docs_name_every_feature_and_no_other(every_feature):
    page = (Path(__file__).parents[2] / "docs/methods.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \| (`.*?`) \|", page, re.MULTILINE)
    named = {(topic, name) for topic, names in rows for name in re.findall(r"`(\w+)`", names)}
    assert named == {(feature.topic, feature.name) for feature in every_feature}


def test_the_docs_example_is_learnt_worded_and_grouped(tmp_path, monkeypatch, request):
    """Only those whose contacts have many contacts adopt."""
    page = (Path(__file__).parents[2] / "docs/contributing.md").read_text().split("## Adding a feature")[1]
    (tmp_path / "reach.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    rng, n, weeks = np.random.default_rng(0), 2000, 8
    source, target = np.arange(40, n), (40 * rng.random(n - 40) ** 2).astype(int)  # each has one of forty hubs
    reach = np.bincount(target)[target]
    adopted = rng.geometric(np.where(reach > np.quantile(reach, 0.75), 0.05, 0.005))
    ids = np.array([f"e{i}" for i in range(n)])
    tables = {
        "interactions": pd.DataFrame({"source": ids[source], "target": ids[target]}),
        "adoptions": pd.DataFrame({"entity": ids[source], "time": adopted}).query(f"time <= {weeks}"),
    }
    monkeypatch.setattr(hazard, "__path__", [*hazard.__path__, str(tmp_path)])
    request.addfinalizer(lambda: sys.modules.pop("uptake.features.hazard.reach", None))

    ranking = uptake.forecast(**tables).ranking
    assert ranking[:100].filter(like="reason").stack().str.match(r"Their contacts have \d+ contacts in all, more").any()
    results = prepare(tmp_path, write_tables(tmp_path, tables))
    choice = choice_of(config_of(), "hazard")
    aucs = weekly_aucs(results, weeks, choice)
    assert aucs["everything"] > 0.65 > aucs["network"]
    effects = {effect.feature: effect for effect in effects_of(results, weeks, choice)}
    assert effects["contacts of contacts"].group == "network"
    assert effects["contacts of contacts"].odds_ratio > 1.5
