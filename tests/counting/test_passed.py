"""What has passed is not taken for what comes."""

import numpy as np
import pandas as pd
import pytest

import uptake
from tests.counting.grocer import ITEMS, QUICK, START, grocer

pytestmark = pytest.mark.filterwarnings("ignore::uptake.UptakeWarning")
RATE = 30


def shop(items, **keys):
    return grocer(flyer=0, rate=RATE, items=ITEMS[:items], **keys) | {"plans": None}


def with_more(tables, items, times):
    """Each of these items gets a further buyer at each of the times."""
    free = np.setdiff1d(tables["profiles"]["entity"], tables["adoptions"].query("item in @items")["entity"])
    more = (pd.DataFrame({"entity": free[: len(times)], "item": item, "time": times}) for item in items)
    return tables | {"adoptions": pd.concat([tables["adoptions"], *more])}


def total(tables, **keys):
    return uptake.forecast(**tables, item="p0", seeds=0, **QUICK | keys).demand["total"]


def hours_of(day, count):
    return START + pd.to_timedelta(day + np.linspace(0.3, 0.9, count), "D")


@pytest.mark.parametrize("items", [1, 6])
def test_a_sale_of_one_day_is_over_but_a_rise_that_goes_on_is_not(items):
    assert total(with_more(shop(items), ["p0"], hours_of(78, 300)))[0] == pytest.approx(RATE, rel=0.3)
    rise = np.concatenate([hours_of(day, 50) for day in range(78, 84)])
    assert total(with_more(shop(items), ["p0"], rise))[0] > 3 * RATE


def test_an_import_of_old_orders_is_no_demand():
    tables = with_more(shop(3), ITEMS[:3], [START + pd.Timedelta(days=81, hours=3)] * 150)
    assert total(tables)[0] == pytest.approx(RATE, rel=0.3)


@pytest.mark.parametrize("silent", [(10, 11), (8, 9, 10, 11)])
def test_an_item_that_is_back_in_stock_sells_as_before(silent):
    assert total(shop(4, silent=[("p0", week) for week in silent]))[0] == pytest.approx(RATE, rel=0.25)


def test_daily_periods_know_the_weekend():
    tables = grocer(weeks=6, rate=140, flyer=0, items=["p0"]) | {"plans": None}
    tables["adoptions"] = tables["adoptions"][tables["adoptions"]["time"].dt.day_of_week < 5]
    thursday_to_monday = total(tables, period="1 day", until="2024-02-07", horizon=5)
    assert list(thursday_to_monday) == pytest.approx([20, 20, 0, 0, 20], abs=5)


@pytest.mark.parametrize("method", ["hazard", "pooled"])
def test_those_whose_trial_ends_lead_the_list(method):
    rng, ids = np.random.default_rng(0), [f"c{i}" for i in range(1400)]
    joined = pd.Series(START + pd.to_timedelta(np.arange(1400) * 70 / 1400, "D"), ids).dt.floor("h")
    paid = (joined + pd.Timedelta(days=21))[rng.random(1400) < 0.3]
    found = uptake.forecast(
        adoptions=paid[paid < "2024-03-11"].rename_axis("entity").reset_index(name="time"),
        profiles=joined.rename_axis("entity").reset_index(name="joined"),
        method=method,
        **QUICK,
    )
    assert joined[found.ranking["entity"][:100]].between("2024-02-19", "2024-02-26").mean() > 0.9
