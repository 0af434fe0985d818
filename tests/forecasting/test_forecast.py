import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from tests.studies import AllWeeks, config_of, predicted, prepare, random_tables, write_tables
from uptake._config import forecast_choices
from uptake._errors import UptakeError
from uptake.forecasting.demand import demand
from uptake.forecasting.forecast import Outlook
from uptake.forecasting.seeds import choose_seeds
from uptake.forecasting.spread import Spread
from uptake.models.level import Level
from uptake.stages.forecasting import forecast
from uptake.store.forecasts import save_forecast


def forecast_of(results, now, method="hazard"):
    choices = forecast_choices(config_of(forecast={"method": method}))
    return forecast(AllWeeks(results.folder, [method]), now, *choices, Outlook(4, 10, 400))


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Those who visited last week adopt twenty times as often."""
    root, rng, n = tmp_path_factory.mktemp("planted"), np.random.default_rng(0), 1500
    visited = rng.random((11, n)) < 0.1
    adopts = rng.random((10, n)) < np.where(visited[:-1], 0.2, 0.01)
    week, who = np.nonzero(visited)
    ids = np.array([f"={i}" for i in range(n)])
    tables = {
        "interactions": pd.DataFrame({"source": ids, "target": rng.permutation(ids)}),
        "adoptions": pd.DataFrame({"entity": ids, "time": adopts.argmax(axis=0) + 1})[adopts.any(axis=0)],
        "activity": pd.DataFrame({"entity": ids[who], "time": week, "visits": 1}),
    }
    return prepare(root, write_tables(root, tables)), set(ids[visited[-1]]), set(ids[~adopts.any(axis=0)])


def test_the_forecast_finds_the_cause_and_says_so(planted):
    results, visitors, waiting = planted
    tables = forecast_of(results, 10)
    ranking, expected = tables.ranking, tables.demand
    likely = ranking["entity"].isin(visitors)
    assert set(ranking["entity"]) == waiting
    assert ranking["probability"].is_monotonic_decreasing
    assert likely[:50].all()
    assert ranking["reason_1"][likely].str.contains("'visits'").all()
    assert ranking["probability"][likely].mean() == pytest.approx(0.2, abs=0.06)
    assert expected["week"].tolist() == [11, 12, 13, 14]
    assert expected["expected"][0] == pytest.approx(ranking["probability"].sum())
    assert expected["expected"][0] == pytest.approx(0.2 * likely.sum() + 0.01 * (~likely).sum(), rel=0.25)
    assert ((expected["low"] < expected["expected"]) & (expected["expected"] < expected["high"])).all()
    assert set(tables.seeds["entity"]) < waiting


def test_ids_stay_text_in_a_spreadsheet_and_exact_in_parquet(planted):
    results, _, waiting = planted
    folder = results.folder
    save_forecast(folder, forecast_of(results, 10), "Hazard", results.study.summary)
    assert set(pd.read_parquet(folder.forecast("ranking.parquet"))["entity"]) == waiting
    for name in ("ranking.csv", "seeds.csv"):
        assert pd.read_csv(folder.forecast(name))["entity"].str.startswith("'=").all()


@pytest.mark.parametrize("method", ["lemnb", "lemnb-aha", "knn", "svm-linear", "cm1", "ip", "degree", "pooled"])
def test_another_method_ranks_as_in_its_evaluation(tmp_path, method):
    results = prepare(tmp_path, write_tables(tmp_path, random_tables(0, n=80)), methods=[method])
    scores = predicted(results, 6, [method])[method].set_index("entity")["score"]
    ranking = forecast_of(results, 5, method).ranking
    assert scores[ranking["entity"]].is_monotonic_decreasing
    assert ranking["probability"].is_monotonic_decreasing
    assert ranking["probability"].between(0, 1).all()
    assert method == "pooled" or ranking["reason_1"].str.len().any()  # it finds none that holds up in random data


def test_columns_whose_names_clash(tmp_path):
    tables = random_tables(0, n=300)
    adopters = tables["adoptions"].query("item == 'a'")["entity"]
    tables["profiles"].loc[tables["profiles"]["entity"].isin(adopters[: len(adopters) * 9 // 10]), "town"] = "Ulm"
    tables["adoptions"] = tables["adoptions"].query("item != 'a' or time < 6")
    tables["profiles"] = tables["profiles"].rename(columns={"entity": "who", "town": "entity", "age": "visits"})
    options = {
        "profiles": {"path": "profiles.csv", "entity": "who"},
        "activity": {"path": "activity.csv", "latest": "visits"},
    }
    ranking = forecast_of(prepare(tmp_path, write_tables(tmp_path, tables, **options)), 6).ranking
    assert ranking.filter(like="reason").stack().str.match("Its entity is Ulm, a group").any()


def test_nothing_to_learn_from_is_a_stated_reason(tmp_path):
    tables = random_tables(0)
    tables["adoptions"]["time"] = 0
    with pytest.raises(UptakeError, match="no past week has both"):
        forecast_of(prepare(tmp_path, write_tables(tmp_path, tables)), 6)


def only_the_first_neighbour_counts(exposure):
    return 2.0 * np.minimum(exposure[0], 1)


def spread_of(pairs, log_odds):
    n, (source, target) = len(log_odds), np.array(pairs).T
    half = csr_array((np.ones(len(pairs)), (source, target)), shape=(n, n))
    features, log_odds = np.zeros((n, 4)), np.array(log_odds, float)
    return Spread(half + half.T, np.arange(n), features, log_odds, only_the_first_neighbour_counts)


def test_seeds_allow_for_overlap():
    pairs = [(hub, leaf) for hub in (0, 1) for leaf in range(3, 9)] + [(2, leaf) for leaf in range(9, 13)]
    picks = choose_seeds(spread_of(pairs, [-9] * 3 + [-4] * 10), 2, 1)
    assert [place for place, _ in picks] == [0, 2]
    assert picks[0][1] == pytest.approx(6 * (1 / (1 + np.exp(2)) - 1 / (1 + np.exp(4))))


@pytest.mark.parametrize("eager", [[0], range(2, 8)])
def test_seeds_allow_for_those_who_would_adopt_anyway(eager):
    pairs = [(0, leaf) for leaf in range(2, 8)] + [(1, leaf) for leaf in range(8, 12)]
    log_odds = np.array([-9] * 2 + [-4] * 10)
    assert choose_seeds(spread_of(pairs, log_odds), 1, 4)[0][0] == 0
    log_odds[eager] = 5
    assert choose_seeds(spread_of(pairs, log_odds), 1, 4)[0][0] == 1


def test_simulated_demand_spreads_and_runs_out():
    def later_weeks(pairs):
        spread = spread_of(pairs, [-3] * 400)
        return demand(spread, Level(400 / (1 + np.exp(3)), 0.01), 2, 5, 100, np.random.default_rng(0))["expected"]

    p = 1 / (1 + np.exp(3))
    np.testing.assert_allclose(later_weeks([(0, 1)]), 400 * p * (1 - p) ** np.arange(5), rtol=0.1)
    assert later_weeks([(i, (i + 1) % 400) for i in range(400)])[4] > 1.5 * 400 * p
