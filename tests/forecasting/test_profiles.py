"""What the profiles say of who and what may be listed, and columns that would mislead a model."""

import json

import pandas as pd
import pytest

import uptake
from tests.studies import random_tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TABLES = random_tables(0, n=80)
QUICK = {"settings": {"pooled": {"trees": 3}}, "backtest": 1}


def test_an_opt_out_in_the_profiles_is_like_an_exclusion():
    out = list(TABLES["profiles"]["entity"][::3])
    marked = TABLES | {"profiles": TABLES["profiles"].assign(unsubscribed=lambda table: table["entity"].isin(out))}
    columns = {"profiles": {"ignore": ["unsubscribed"]}}
    found = uptake.forecast(**marked, item="a", horizon=1, columns=columns)
    expected = uptake.forecast(**TABLES, item="a", horizon=1, exclude=out)
    assert len(found.ranking) and len(found.seeds) and not found.ranking["entity"].isin(out).any()
    for name in ("ranking", "seeds", "demand"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name))


@pytest.mark.parametrize(("rename", "name"), [({}, "a"), ({"a": "z"}, "z")])
def test_an_item_that_is_not_on_sale_is_counted_and_in_no_list(rename, name):
    stock = pd.DataFrame({"item": list("abcd"), "stock_status": ["outofstock", *["instock"] * 3]})
    found = uptake.catalogue(
        **TABLES, item_profiles=stock, top_items=1, columns={"adoptions": {"rename": rename}}, **QUICK
    )
    assert name in set(found.demand["item"])
    assert set(found.ranking["item"]) == set("bcd") >= set(found.next_items["item"])
    assert set(found.next_items["entity"]) == set(found.ranking["entity"])


def test_a_catalogue_of_which_nothing_is_on_sale_has_only_counts():
    stock = pd.DataFrame({"item": list("abcd"), "stock_status": ["outofstock", *["instock"] * 3]})
    found = uptake.catalogue(**TABLES, item_profiles=stock, items=["a"], **QUICK)
    assert (len(found.demand), len(found.ranking), len(found.next_items)) == (1, 0, 0)


@pytest.fixture
def sample(shared):
    """The tables of a shared case, and the result of the call that it names."""

    def called(name):
        folder = shared / "routine" / name
        call = json.loads((folder / "call.json").read_text())
        tables = {key: pd.read_csv(folder / file, dtype=str) for key, file in call.items() if ".csv" in str(file)}
        return tables, getattr(uptake, call.pop("function"))(**call | tables)

    return called


def test_the_unsubscribed_are_not_listed(sample):
    tables, found = sample("unsubscribed-in-profiles")
    out = tables["profiles"].query("unsubscribed == 'true'")["customer"]
    assert len(found.ranking) > 100 and len(out) and not found.ranking["entity"].isin(out).any()
    assert found.demand["total"][0] == pytest.approx(25, abs=5)


def test_what_is_out_of_stock_is_not_recommended(sample):
    _, found = sample("out-of-stock-recommended")
    assert len(found.next_items) and "premium" not in {*found.next_items["item"], *found.ranking["item"]}


def test_each_of_several_genres_in_a_cell_counts(sample):
    tables, found = sample("several-genres-in-a-cell")
    seen = tables["adoptions"].merge(tables["item_profiles"])
    fans = seen["genres"].str.contains("Horror").groupby(seen["customer"]).mean().loc[lambda share: share >= 0.5]
    assert len(fans) < 0.35 * seen["customer"].nunique()
    assert found.ranking["entity"][:100].isin(fans.index).sum() > 60


@pytest.mark.parametrize("name", ["monthly-totals-dated-first", "profile-says-who-has-it"])
def test_the_backtest_does_not_know_the_future(sample, name):
    assert sample(name)[1].summary["mean"].item() < 0.7
