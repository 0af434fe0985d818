"""An item has one count and a pair one probability, wherever a user looks."""

import pandas as pd
import pytest

import uptake
from tests.counting.grocer import QUICK, grocer
from uptake.forecasting.catalogue import forecast
from uptake.methods.totals import Demand

pytestmark = pytest.mark.filterwarnings("ignore::uptake.UptakeWarning")
TABLES = grocer(weeks=7)


@pytest.mark.parametrize("item", ["p0", "unsold"])
def test_the_forecast_of_an_item_is_the_catalogues(item, monkeypatch):
    monkeypatch.setattr(forecast, "_FEW_PAIRS", 0)  # as in a large catalogue
    profiles = pd.DataFrame({"item": ["p0", "p1", "unsold"], "kind": ["a", "b", "a"]})
    keys = TABLES | QUICK | {"item": item, "item_profiles": profiles}
    every, one = uptake.catalogue(**keys, items=[item, "p1"], backtest=1), uptake.forecast(**keys, method="pooled")
    columns, row = list(Demand._fields), every.demand.set_index("item").loc[item]
    assert row["total"] > 1 and list(one.demand.loc[0, columns]) == pytest.approx(list(row[columns]), rel=1e-6)
    listed = every.ranking[every.ranking["item"] == item]
    same = one.ranking.set_index("entity").loc[listed["entity"], "probability"]
    assert len(listed) == 100 and list(same) == pytest.approx(list(listed["probability"]), rel=1e-4)
    assert one.ranking["probability"].sum() == pytest.approx(row["expected"])


def test_every_method_has_the_count_of_the_catalogues_backtest():
    keys = TABLES | QUICK | {"item": "p0", "backtest": 2}
    measures = uptake.evaluate(**keys, methods=["hazard", "pooled"]).measures
    counts = uptake.catalogue(**keys, items=["p0"]).counts.query("item == 'p0'")
    assert list(measures["calibrated_expected"]) == pytest.approx(2 * list(counts["total"]), rel=1e-6)
