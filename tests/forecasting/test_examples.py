"""A reason names the item or the contacts that weigh most, what it says is true, and no two are of a kind."""

import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from tests.catalogue.worlds import GENRES, QUICK, WEEKS, genres
from tests.features import feature_named
from tests.studies import prepare, write_tables
from uptake.features.feature import EntityFeature, ItemFeature
from uptake.features.hazard import hazard_features
from uptake.features.wording import MORE_OR_LESS, Wording, ago
from uptake.forecasting.catalogue.pair_reasons import pair_reasons
from uptake.forecasting.examples import examples_at
from uptake.methods.interface import Example, Reasons
from uptake.methods.reasons import leading_features
from uptake.network.snapshot import Rules
from uptake.network.study import STUDY
from uptake.study.calendar import Calendar, parse_period

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def shop_in(root, in_months=False):
    """Buyers of the teapot have cups and saucers. Everyone has bread, and a single buyer has jam."""
    bought = {
        "teapot": {"a": 1, "b": 5, "c": 6, "d": 6},
        "cup": {"a": 1, "b": 1, "c": 1, "x": 6, "y": -20},
        "saucer": {"a": 1, "b": 1, "c": 1, "x": -20, "y": 4},
        "bread": dict.fromkeys("abcdxyzw", 6),
        "jam": {"a": 1, "z": 6},
    }
    rows = [(who, item, week, item.title()) for item, buyers in bought.items() for who, week in buyers.items()]
    ties = [("a", "x", 1), ("b", "x", 1), ("c", "x", 1), ("c", "y", 1), ("d", "y", 9), ("b", "z", 0), ("w", "a", 1)]
    tables = {
        "adoptions": pd.DataFrame(rows, columns=["entity", "item", "time", "title"]),
        "interactions": pd.DataFrame(ties, columns=["source", "target", "weight"]),
        "profiles": pd.DataFrame({"entity": list("abcdxyzw"), "name": ["Ann", "", "{Cy}", "Di", *"XYZW"]}),
    }
    months = {"start": "2024-01-01", "period": "1 month"} if in_months else {}
    if in_months:
        tables["adoptions"]["time"] = [pd.Period("2023-12") + week for week in tables["adoptions"]["time"]]
        tables["adoptions"]["time"] = tables["adoptions"]["time"].dt.start_time
    study = write_tables(root, tables, item="teapot", directed=True, periods=6, **months)
    study["adoptions"] = {"path": "adoptions.csv", "label": "title"}
    study["profiles"] = {"path": "profiles.csv", "label": "name"}
    return prepare(root, study)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    return shop_in(tmp_path_factory.mktemp("shop"))


def named(results, example):
    ids = list(results.get(STUDY).names(np.arange(8)))
    entities = np.array([ids.index(name) for name in "xyzw"])
    reasons = Reasons(np.full((4, 1), "As it was.", object), np.zeros(4, bool), np.full((4, 1), example))
    return examples_at(results, 6).named(reasons, entities, np.full(4, results.get(STUDY).item))[:, 0].tolist()


def test_the_item_is_a_recent_one_that_sets_the_adopters_apart(shop):
    assert named(shop, Example.ITEM) == [
        "They adopted Cup (cup) this week; 3 of this item's 4 adopters have it too, against 50% of the others.",
        "They adopted Saucer (saucer) 2 weeks ago; 3 of this item's 4 adopters have it too, against 50% of the others.",
        "As it was.",
        "As it was.",
    ]


def test_the_contacts_are_the_latest_and_closest_whose_ties_lead_to_the_entity(shop):
    assert named(shop, Example.CONTACTS) == [
        "They have 3 contacts who adopted. Of them, {Cy} (c) did so this week, and b did so 1 week ago.",
        "They have 2 contacts who adopted: Di (d) and {Cy} (c) did so this week.",
        "They have 1 contact who adopted: b did so 1 week ago.",
        "As it was.",
    ]
    assert named(shop, Example.NONE) == ["As it was."] * 4


def test_where_a_week_is_a_month_the_month_is_named(tmp_path):
    assert named(shop_in(tmp_path, in_months=True), Example.ITEM)[1].startswith(
        "They adopted Saucer (saucer) in Apr 2024;"
    )


def test_an_entity_gets_only_the_weightiest_reason_of_a_kind():
    topics = ["interactions", "new_ties", "other_items"]
    features = [*(feature_named(topic, "recent") for topic in topics), feature_named("degree", "degree")]
    added = np.array([[0.9, 1.0, 0.8, 0.2], [0.3, 0, 0, 0.5], [0, 0, 0.05, 0]])
    assert leading_features(features, added, added > 0).tolist() == [[1, 3, -1], [3, 0, -1], [-1, -1, -1]]


def test_the_catalogue_s_reasons_are_true_and_name_the_cause_and_no_noise(tmp_path):
    tables = genres()
    tables["profiles"]["noise"] = np.random.default_rng(0).normal(size=len(tables["profiles"]))
    del tables["item_profiles"]
    results = prepare(tmp_path, write_tables(tmp_path, tables, item=None), settings=QUICK)
    study, first = results.get(STUDY), tables["adoptions"].groupby(["entity", "item"])["time"].min()
    ids, adopters = study.names(np.arange(study.summary.entities)), first.reset_index().groupby("item")["entity"]
    pairs = [
        (entity, item)
        for item, name in enumerate(study.item_names[:12])
        for entity, who in enumerate(ids)
        if int(who[1:]) % GENRES == int(name[1:]) % GENRES and (who, name) not in first
    ]
    text, said = pair_reasons(results, *np.transpose(pairs)), []
    assert not any("noise" in reason for reason in text.ravel())
    pattern = r"They adopted (i\d+) (?:this week|(\d+) weeks? ago); (\d+)% of this item's adopters have it too"
    for (entity, item), reasons in zip(pairs, text, strict=True):
        for other, weeks_ago, share in re.findall(pattern, " ".join(reasons)):
            assert first[ids[entity], other] == WEEKS - int(weeks_ago or 0)
            theirs = adopters.get_group(study.item_names[item])
            assert f"{theirs.isin(adopters.get_group(other)).mean():.0%}" == f"{share}%"
            said.append(int(other[1:]) % GENRES == int(study.item_names[item][1:]) % GENRES)
    assert len(said) > len(pairs) / 2
    assert np.mean(said) > 0.95


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ("7 days", "3 weeks ago, and this week"),
        ("14 days", "42 days ago, and this period"),
        ("6 hours", "18 hours ago, and this period"),
        ("1 month", "3 months ago, and this month"),
    ],
)
def test_a_reason_speaks_of_the_study_s_period_and_leaves_the_user_s_words_alone(period, words):
    wording = Wording("{value}, and this week: {subject}", MORE_OR_LESS, fades=False, value=ago)
    calendar = Calendar(datetime(2024, 1, 1), *parse_period(period))
    assert wording.sentence("2 weeks' spend", 3, True, None, calendar) == f"{words}: 2 weeks' spend"


def test_the_reason_that_is_about_the_item_leads_if_it_adds_enough():
    features = hazard_features(Rules(False, 0, ()))
    general = next(i for i, each in enumerate(features) if isinstance(each, EntityFeature))
    own = next(i for i, each in enumerate(features) if isinstance(each, ItemFeature))
    added = np.zeros((2, len(features)))
    added[:, general], added[:, own] = 2, [0.3, 0.05]
    assert leading_features(features, added, added > 0)[:, :2].tolist() == [[own, general], [general, -1]]
