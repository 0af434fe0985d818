"""The baseline of a catalogue's backtest. test_catalogue.py checks that no later week changes it."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import uptake
from tests.catalogue.worlds import QUICK, genres
from uptake._in_memory import ingested
from uptake.forecasting.catalogue.simple_rules import Baseline, RuleScores
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY
from uptake.report.catalogue_words import baseline_words

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
N, ITEMS, WEEKS = 150, 30, 8


def world(kind_of_week):
    """In a week of "taste" an entity takes an item of its own third, and in one of "contacts" a partner's latest."""
    rng, rows, latest = np.random.default_rng(0), [], {}
    for week in range(1, WEEKS + 1):
        before = dict(latest)
        for entity in rng.permutation(N)[: N if week == 1 else 60]:
            if kind_of_week(week) == "taste":
                latest[entity] = 3 * rng.integers(ITEMS // 3) + entity % 3
            elif week > 1 and entity % 2:
                latest[entity] = before[entity - 1]
            else:
                latest[entity] = rng.integers(ITEMS)
            rows.append((f"e{entity}", f"i{latest[entity]}", week))
    partners = [(f"e{entity}", f"e{entity + 1}", 1) for entity in range(0, N, 2)]
    late = [(f"e{a}", f"e{b}", WEEKS) for a, b in rng.integers(N, size=(300, 2)) if a != b]
    ties = pd.DataFrame(partners + late, columns=["source", "target", "time"])
    return ingested((ties, pd.DataFrame(rows, columns=["entity", "item", "time"]), None, None), {}, needs_item=False)


def test_the_rules_follow_their_formulas_and_ignore_later_ties():
    with world(lambda week: "taste") as results:
        study, ties = results.get(STUDY), results.get(SNAPSHOT, WEEKS).totals
        past, new = study.adoptions(0, WEEKS - 1), study.adoptions(WEEKS, WEEKS)
        item = np.bincount(new.item).argmax()
        rules = [("item neighbours", "latest adoptions"), ("contacts", None), (None, "adoptions")]
        found = RuleScores(results, ties, WEEKS).aucs(item, new.entity[new.item == item], rules)
        number = np.array([int(name[1:]) for name in study.names(np.arange(N))])
    held, age = np.zeros((2, N, ITEMS))
    held[past.entity, past.item], age[past.entity, past.item] = 1, WEEKS - 1 - past.week
    faded = {half_life: held * (0.5 ** (age / half_life) + 1e-3) for half_life in (1, 8)}
    neighbours = faded[8] @ (held[:, item] @ faded[8] / np.sqrt(held.sum(axis=0)))
    scores = [
        (neighbours + 0.1 * neighbours.mean()) * (faded[1].sum(axis=1) + 1e-3),
        np.isin(number ^ 1, number[held[:, item] > 0]),
        faded[8].sum(axis=1),
    ]
    at_risk, adopted = held[:, item] == 0, np.isin(np.arange(N), new.entity[new.item == item])
    assert found == pytest.approx([roc_auc_score(adopted[at_risk], score[at_risk]) for score in scores], abs=0.005)


def test_a_log_of_activity_is_used_up_to_the_week_before():
    """In each week a dozen entities are active, and adopt the one item in the next."""
    adoptions = pd.DataFrame([(f"e{who}", "a", who // 12 + 1) for who in range(72)], columns=["entity", "item", "time"])
    activity = adoptions[12:].assign(time=adoptions["time"] - 1, visits=1).drop(columns="item")
    profiles = pd.DataFrame({"entity": [f"e{who}" for who in range(N)], "age": np.arange(N) % 7})
    for days, expected in ((activity, 1), (activity.replace({"time": {5: 6}}), 0.5)):
        with ingested((None, adoptions, profiles, days), {"periods": 6}) as results:
            assert Baseline(results, 6).auc(0, results.get(STUDY).adoptions(6, 6).entity) == expected


@pytest.mark.parametrize(
    ("earlier", "last", "sign"), [("taste", "contacts", "item neighbours"), ("contacts", "taste", "contacts")]
)
def test_the_rule_is_the_best_of_the_weeks_before_and_not_of_the_week_itself(earlier, last, sign):
    with world(lambda week: last if week == WEEKS else earlier) as results:
        assert Baseline(results, WEEKS).rule[0] == sign


@pytest.mark.slow
def test_the_backtest_ends_with_the_baseline_of_each_row_that_has_an_auc():
    backtest = uptake.catalogue(**genres(), settings=QUICK, backtest=1).backtest
    assert backtest.columns[-1] == "baseline_auc"
    assert backtest["baseline_auc"].isna().equals(backtest["auc"].isna())
    assert 0.75 < backtest["baseline_auc"].mean() != backtest["auc"].mean()


@pytest.mark.parametrize(
    ("aucs", "weeks", "verdict"),
    [
        ([0.85, 0.86, 0.87], [1, 2, 3], "The model beat it: the rule's mean AUC was 0.800, and the model's 0.860."),
        ([0.75, 0.76, 0.77], [1, 2, 3], "The model lost to it"),
        ([0.7, 0.9, 0.95], [1, 2, 3], "did not clearly beat it"),
        ([0.85, 0.86, 0.87], [1, 1, 1], "One week is too few"),
    ],
)
def test_the_page_says_whether_the_model_beat_the_baseline(aucs, weeks, verdict):
    assert verdict in baseline_words(pd.DataFrame({"auc": aucs, "baseline_auc": 0.8, "week": weeks}))
