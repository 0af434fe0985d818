import numpy as np
import pandas as pd
import pytest

import uptake
from tests.studies import dated, in_memory, predicted, prepare, random_tables, write_tables
from uptake._errors import UptakeError
from uptake.evaluation.calibrated import CALIBRATED
from uptake.files.formats import write_file
from uptake.forecasting.item.backtest import PAST_FORECAST
from uptake.forecasting.item.forecast import FORECAST_FILES, forecast_after
from uptake.forecasting.item.seeds import NO_EFFECT
from uptake.network.distances import SUMS
from uptake.network.study import STUDY


def by_method(results, method):
    return in_memory(results.get(STUDY).folder.parent, methods=[method], forecast={"method": method})


def forecast_of(results, now, method="hazard"):
    return forecast_after(by_method(results, method), now)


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


def test_ids_stay_text_in_a_spreadsheet_and_exact_in_parquet(planted, tmp_path):
    results, _, waiting = planted
    folder = tmp_path
    for name, content in results.get(FORECAST_FILES).items():
        write_file(folder / "forecast" / name, content)
    assert set(pd.read_parquet(folder / "forecast/ranking.parquet")["entity"]) == waiting
    for name in ("ranking.csv", "seeds.csv"):
        assert pd.read_csv(folder / "forecast" / name)["entity"].str.startswith("'=").all()


@pytest.mark.parametrize("method", ["lemnb", "lemnb-aha", "knn", "svm-linear", "cm1", "ip", "degree", "pooled"])
def test_another_method_ranks_as_in_its_evaluation(tmp_path, method):
    results = prepare(tmp_path, write_tables(tmp_path, random_tables(0, n=80)))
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
        "profiles": {"path": "profiles.csv", "entity": "who", "keep": ["entity"]},
        "activity": {"path": "activity.csv", "latest": "visits"},
    }
    ranking = forecast_of(prepare(tmp_path, write_tables(tmp_path, tables, **options)), 6).ranking
    assert ranking.filter(like="reason").stack().str.match("Their entity is Ulm, a group").any()


def test_nothing_to_learn_from_is_a_stated_reason(tmp_path):
    tables = random_tables(0)
    tables["adoptions"]["time"] = 0
    with pytest.raises(UptakeError, match="no past week has both"):
        forecast_of(prepare(tmp_path, write_tables(tmp_path, tables)), 6)


@pytest.mark.parametrize("method", ["hazard", "degree"])
def test_a_forecast_is_made_as_the_backtests_are(planted, method):
    results = by_method(planted[0], method)
    made = forecast_after(results, 7)
    ranking = made.ranking.set_index("entity").loc[results.get(STUDY).names(results.get(SUMS, 7).at_risk)]
    calibrated = results.get(CALIBRATED, 8)[method].to_numpy()
    np.testing.assert_allclose(ranking["probability"], calibrated, rtol=1e-12)
    backtest = results.get(PAST_FORECAST, 8)
    np.testing.assert_array_equal(ranking["probability_within_horizon"].astype(np.float32), backtest["within_horizon"])
    for name in ("expected", "low", "high", "total", "total_low", "total_high"):
        np.testing.assert_array_equal(made.demand[name], backtest[name])


def test_a_sign_that_fades_counts_for_less_over_the_horizon(planted):
    results, visitors, _ = planted
    made = forecast_of(results, 10)
    within, likely = made.ranking["probability_within_horizon"], made.ranking["entity"].isin(visitors)
    # In each later week a visitor is like anyone else. Four weeks at next week's rate would give 0.59.
    assert within[likely].mean() == pytest.approx(1 - 0.8 * (1 - 0.029) ** 3, abs=0.09)
    assert (within > made.ranking["probability"]).all()
    assert within.sum() == pytest.approx(made.demand["expected"].sum())


def test_ties_that_do_nothing_are_said_to(planted):
    results = planted[0]
    made = forecast_of(results, 10)
    assert made.seeds["caveat"].tolist() == [NO_EFFECT] * 10
    assert results.get(FORECAST_FILES)["summary.json"]["seeds_caveat"] == NO_EFFECT


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_nothing_after_its_first_week_began_changes_a_backtest(tmp_path):
    tables = random_tables(0, n=200, weeks=8)
    later = tables["adoptions"]["time"] >= 7
    changed = tables | {"adoptions": tables["adoptions"][~later | (np.arange(len(later)) % 2 == 0)]}
    made = []
    for name, own in (("whole", tables), ("changed", changed)):
        results = prepare(tmp_path / name, write_tables(tmp_path / name, own, periods=8))
        made.append(results.get(PAST_FORECAST, 7))
    assert len(made[0]["within_horizon"])
    np.testing.assert_equal(*made)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_excluded_leave_the_lists_and_still_count():
    study = dated(random_tables(0, n=120)) | {"item": "a", "start": "2024-01-01"}
    whole = uptake.forecast(**study)
    out = {*whole.ranking["entity"][:3], whole.seeds["entity"][0]}
    made = uptake.forecast(**study, exclude=out)
    kept = whole.ranking[~whole.ranking["entity"].isin(out)].reset_index(drop=True)
    pd.testing.assert_frame_equal(made.ranking, kept.assign(rank=1 + kept.index))
    pd.testing.assert_frame_equal(made.demand, whole.demand)
    assert len(made.seeds) == 10
    assert not out & set(made.seeds["entity"])
    assert made.demand.iloc[0, 4:6].to_dict() == {"begins": "2024-02-12", "ends": "2024-02-18"}
    nobody = uptake.forecast(**study, exclude=whole.ranking["entity"], horizon=1)
    assert (len(nobody.ranking), len(nobody.seeds)) == (0, 0)
    pd.testing.assert_frame_equal(nobody.demand, whole.demand.head(1))
