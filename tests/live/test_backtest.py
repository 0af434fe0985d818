"""The live model learns and is judged on the past alone, and the target `model` gives what Python gives."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import uptake
from tests.live.cascades import relay
from tests.studies import START, command, prepare, write_config, write_tables
from uptake.features.live.signals import described, signals_of
from uptake.forecasting.live.backtest import hit_measures
from uptake.forecasting.live.fitting import NEXT_ADOPTER, Lists, asked_at, fit_ranker, questions_in_time
from uptake.forecasting.live.history import History


def test_hits_and_map_are_those_of_the_field():
    measures = hit_measures([1, 10, 11, 100, np.inf])
    assert [measures[f"hits_{top}"] for top in (10, 50, 100)] == pytest.approx([0.4, 0.6, 0.8])
    assert [measures["map_10"], measures["map_100"]] == pytest.approx([1.1 / 5, (1.11 + 1 / 11) / 5])
    assert measures["hits_10_error"] == pytest.approx(np.sqrt(0.4 * 0.6 / 4))


def test_nothing_after_a_moment_changes_what_is_learnt_or_asked_at_it(tmp_path):
    def before_week_5(name, tables):
        results = prepare(tmp_path / name, write_tables(tmp_path / name, tables, item=None, start="2024-01-01"))
        earlier, whole = History(results, 3), History(results)
        whole.take_over_fits(earlier)
        lists = Lists(whole, of_items=True)
        adoptions = np.flatnonzero((whole.week_of(whole.time) == 4) & (lists.place > 0))
        asked = asked_at(lists, adoptions, np.ones(len(adoptions), bool), np.random.default_rng(0))
        values = [
            described(question, np.array([answer]), list(signals_of(question.moment).values()))
            for question, answer in questions_in_time(whole, lists, asked)
        ]
        return fit_ranker(earlier, NEXT_ADOPTER, 1).shared.slopes, np.concatenate(values)

    tables, cut = relay(), START + pd.Timedelta(weeks=4)
    rows, other = tables["adoptions"], relay(seed=1)["adoptions"]
    other = other[other["time"] >= cut].assign(item=lambda later: later["item"] + "x")
    late_ties = tables["interactions"].assign(target="t0m0", time=cut)
    changed = {
        "adoptions": pd.concat([rows[rows["time"] < cut], other]),
        "interactions": pd.concat([tables["interactions"], late_ties]),
    }
    for ours, theirs in zip(before_week_5("a", tables), before_week_5("b", tables | changed), strict=True):
        assert len(ours) > 20
        np.testing.assert_allclose(ours, theirs, rtol=2e-3, atol=2e-3)


@pytest.mark.filterwarnings("ignore::uptake.UptakeWarning")
def test_the_target_saves_the_model_that_python_fits_and_backtests_it(tmp_path):
    tables = relay(items=80)
    (tmp_path / "out.txt").write_text("t0m2\n")
    write_config(tmp_path, {"forecast": {"exclude": "out.txt"}, "studies": [write_tables(tmp_path, tables, item=None)]})
    command(tmp_path, "uptake", "run", "model", "--cores", 2)
    models = uptake.load(tmp_path / "results/shop/model.uptake"), uptake.fit(**tables, exclude=["t0m2"])
    ours, theirs = (model.next_adopters(adopters=["t0m0", "t0m1"]) for model in models)
    assert_frame_equal(ours, theirs)
    assert ours["entity"][0] == "t0m3"
    table = pd.read_csv(tmp_path / "results/shop/tables/next_adopter.csv", index_col="method")
    assert table.index.tolist() == ["uptake", "popularity", "recent popularity"]
    assert table["hits_10"]["uptake"] > 0.9 > 0.3 > table["hits_10"]["popularity"]
