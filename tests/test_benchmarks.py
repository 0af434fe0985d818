"""The accuracy benchmarks measure what they say, and their peers see only the past."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import next_items, next_items_peer, peers
from benchmarks.kept import kept
from benchmarks.outcomes import Week
from benchmarks.results import GrowingResults, clean_tables, results_of
from uptake.forecasting.catalogue.forecast import CATALOGUE_FORECAST


def study_of(folder, rows, **keys):
    folder.mkdir(exist_ok=True)
    pd.DataFrame(rows, columns=["entity", "item", "time"]).to_csv(folder / "adoptions.csv", index=False)
    return {"name": folder.name, "adoptions": str(folder / "adoptions.csv"), "time_format": "weeks"} | keys


def shop_rows(seed=0, weeks=8):
    """Customers of two tastes, who mostly buy the items of their own."""
    rng = np.random.default_rng(seed)
    customers, times = rng.integers(120, size=900), np.sort(rng.integers(1, weeks + 1, size=900))
    items = 2 * rng.integers(20, size=900) + (customers + (rng.random(900) < 0.05)) % 2
    return [(f"c{customer}", f"i{item}", time) for customer, item, time in zip(customers, items, times, strict=True)]


def test_lists_are_judged_on_all_first_adoptions_of_those_with_a_record(tmp_path):
    rows = [("a", "x", 1), ("b", "y", 1), ("c", "z", 2), ("a", "x", 3), ("a", "y", 3), ("a", "launch", 3)]
    study = clean_tables(study_of(tmp_path, [*rows, ("b", "x", 3), ("newcomer", "x", 3)]))
    week = Week(study, 3)
    assert list(study.names(week.adopters)) == ["a", "b"]
    lists = np.full((2, 10), -1)
    lists[:, :2] = study.item_numbers(["z", "y"])
    quality = week.list_quality(week.adopters, lists)
    assert list(quality["hit rate"]) == [1, 0]
    assert list(quality["NDCG"]) == pytest.approx([(1 / np.log2(3)) / (1 + 1 / np.log2(3)), 0])


def test_the_peers_see_the_time_within_a_week(tmp_path):
    rows = [("a", "x", "2024-01-01 00:00"), ("b", "x", "2024-01-04 12:00"), ("a", "y", "2024-01-14 12:00")]
    study = clean_tables(study_of(tmp_path, rows, time_format="%Y-%m-%d %H:%M", start="2024-01-01", periods=2))
    assert Week(study, 2).age.tolist() == [1, 0.5]


def test_the_peers_lists_follow_its_formula(tmp_path):
    week, setting = Week(clean_tables(study_of(tmp_path, shop_rows())), 6), next_items_peer.Setting()
    (own_half_life, half_life, damping, shrinkage), (popularity_half_life, power, floor) = setting
    own, faded = week.faded(own_half_life).toarray(), week.faded(half_life).toarray().astype(float)
    together = faded.T @ (faded / (faded > 0).sum(axis=1, keepdims=True) ** damping)
    lengths = np.sqrt(together.diagonal() + shrinkage)
    recent = (week.faded(popularity_half_life).toarray() - 1e-3 * (own > 0)).sum(axis=0)
    scores = np.where(own > 0, -np.inf, own @ (together / np.outer(lengths, lengths)) * (recent + floor) ** power)
    best = np.argsort(-scores[week.adopters], axis=1)[:, :10]
    assert (next_items_peer.lists_of(week, setting) == best).mean() > 0.99  # but for ties in single precision


def test_the_peers_find_the_tastes_and_learn_nothing_from_later_weeks(tmp_path):
    def backtest(name, rows):
        study = clean_tables(study_of(tmp_path / name, rows))
        return pd.DataFrame(peers.backtest(study, {5: np.unique(Week(study, 5).new.item)[:20].tolist()}))

    whole = backtest("whole", shop_rows())
    pd.testing.assert_frame_equal(whole, backtest("cut", [row for row in shop_rows() if row[2] <= 5]))
    means = whole.groupby("method")["auc"].mean()
    # Knowing every taste would give about 0.75. A peer that saw the week itself would be far above that.
    assert means.drop("recent activity").between(0.6, 0.8).all()
    assert means["recent activity"] == pytest.approx(0.5, abs=0.12)


@pytest.mark.slow
def test_a_growing_study_gets_the_lists_of_a_run_from_nothing(tmp_path):
    study, growing = study_of(tmp_path, shop_rows()), GrowingResults()
    config = {"settings": {"pooled": {"trees": 5}}}
    for periods in (5, 6):
        growing.move_to(study | {"periods": periods}, **config)
        lists = growing.get(CATALOGUE_FORECAST).next_items
    past = study_of(tmp_path / "past", [row for row in shop_rows() if row[2] <= 6])
    assert lists.equals(results_of(past, **config).get(CATALOGUE_FORECAST).next_items)


def test_standard_errors_are_between_weeks_or_else_between_entities():
    lists = pd.DataFrame({"week": [1, 1, 2, 2, 3, 3], "entity": range(6), "hit rate": 1.0, "NDCG": [1, 3, 4, 4, 9, 9]})
    peer = lists.assign(NDCG=lists["NDCG"] / 2)
    found = next_items.compared(lists, peer)
    assert found["NDCG, uptake"] == pytest.approx((5, pd.Series([2, 4, 9]).sem()))
    assert found["NDCG over the peer's"] == pytest.approx((2, 0))
    found = next_items.compared(lists.assign(week=1), peer.assign(week=1))
    assert found["NDCG, uptake"] == pytest.approx((5, lists["NDCG"].sem()))


def test_a_measurement_is_kept_until_its_study_or_its_code_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, calls = tmp_path / "code.py", iter(range(10))

    def measured(source, periods):
        code.write_text(source)
        return kept("a", {"name": "s", "periods": periods}, [code], lambda: pd.DataFrame({"n": [next(calls)]})).n[0]

    assert [measured("x", 5), measured("x", 5), measured("y", 5), measured("x", 6)] == [0, 0, 1, 2]
