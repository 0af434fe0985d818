"""Which past weeks the backtests fit anew, and that a weekly update keeps those fits."""

import pandas as pd
import pytest

import uptake
from tests.catalogue.worlds import QUICK
from tests.studies import prepare, snakemake, write_config, write_tables
from uptake.counting.fit import CountFit
from uptake.engine.graph import BLOCK
from uptake.files.formats import read_file, read_table, write_file
from uptake.forecasting.catalogue.scoring import past_scorer
from uptake.methods.pooled_fits import PAST_MODEL
from uptake.network.refits import fitted_at, span_of_fits

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def adoptions(weeks, joining=1, rush=0):
    """Twenty entities adopt in each week, of whom so many are new. The `rush` is for one item in week 13."""
    rows = [
        (f"e{who}", f"i{(who + week) % 40}", week)
        for week in range(1, weeks + 1)
        for who in range(joining * week, joining * week + 20)
    ]
    rows += [(f"e{who}", "a hit", 13) for who in range(rush)]
    return pd.DataFrame(rows, columns=["entity", "item", "time"])


def test_no_fit_learns_from_a_later_week():
    assert all(max(now - 8, 0.75 * now) < fitted_at(now) <= now for now in range(2, 200))


def test_a_job_s_first_week_has_a_new_fit_so_that_no_two_jobs_make_the_same_one():
    assert all(fitted_at(first_week - 1) == first_week - 1 for first_week in range(1, 200, BLOCK))


@pytest.mark.parametrize(("predicted", "first", "last"), [([3], 2, 2), ([15, 16], 12, 12), ([47, 48, 49], 40, 48)])
def test_only_the_fits_that_some_week_needs_are_planned(predicted, first, last):
    assert span_of_fits(predicted) == range(first, last + 1)
    assert not span_of_fits([])


@pytest.mark.parametrize(("rush", "fits"), [(0, [12, 15]), (500, [13, 14, 15])])
def test_the_backtest_of_the_counts_reuses_a_fit_unless_the_adoptions_have_doubled(rush, fits, monkeypatch):
    made = []
    monkeypatch.setattr(
        "uptake.counting.model.CountFit",
        lambda tally, *others: made.append(tally.now) or CountFit(tally, *others),
    )
    uptake.catalogue(adoptions=adoptions(15, rush=rush), settings=QUICK, backtest=2, cores=1)
    assert sorted(made) == fits


def test_a_week_gets_a_fit_of_its_own_if_the_last_refit_had_nothing_to_learn_from(tmp_path):
    """Up to week 12 every adopter is a newcomer, and so was never at risk."""
    study = write_tables(tmp_path, {"adoptions": adoptions(14, joining=20, rush=30)}, item=None, periods=14)
    results, file = prepare(tmp_path, study, settings=QUICK), tmp_path / "model.arrow"
    write_file(file, PAST_MODEL.pack(results.get(PAST_MODEL, 12)))
    assert PAST_MODEL.unpack(read_file(file)) is None
    assert past_scorer(results, 13).shared.tree_share > 0


@pytest.mark.slow
def test_an_update_fits_no_past_model_again_and_gives_the_api_s_backtest(tmp_path):
    for week in (14, 15):
        study = write_tables(tmp_path, {"adoptions": adoptions(week)}, item=None, periods=week, backtest=5)
        write_config(tmp_path, {"studies": [study], "settings": QUICK})
        said = snakemake(tmp_path, "results/shop/catalogue/backtest.csv")
        assert ("rule refit_items" in said) == (week == 14)
    folder = tmp_path / "results/shop"
    assert {int(file.stem) for file in (folder / "cache/item-refits").iterdir()} == {9, 10, 11, 12}
    found = uptake.catalogue(adoptions=adoptions(15), settings=QUICK, periods=15, backtest=5).backtest
    assert found.query("week == 15")["auc"].notna().any()
    stored = read_table(folder / "catalogue/backtest.csv", "item")
    pd.testing.assert_frame_equal(stored, found, check_exact=True, check_dtype=False)
