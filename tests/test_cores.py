"""The Python functions give the same numbers on any number of cores."""

import threading

import pandas as pd
import pytest

import uptake
from tests.studies import random_tables
from uptake.engine.results import Result, Results
from uptake.forecasting.catalogue import shares

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STUDY = random_tables(0, n=200, weeks=15) | {"item": "a", "settings": {"pooled": {"trees": 3, "rows": 2000}}}


@pytest.mark.parametrize(
    ("function", "keys"),
    [
        (uptake.evaluate, {"methods": ["lemnb", "ip", "hazard", "pooled"], "backtest": 5}),
        (uptake.forecast, {"method": "pooled"}),
        (uptake.catalogue, {"backtest": 4}),
    ],
    ids=["evaluate", "forecast", "catalogue"],
)
def test_every_table_is_the_same(function, keys, monkeypatch):
    monkeypatch.setattr(shares, "_PAIRS_ALONE", 1)
    alone, together = (vars(function(**STUDY, **keys, cores=cores)) for cores in (1, 3))
    for name, table in alone.items():
        pd.testing.assert_frame_equal(table, together[name], check_exact=True)


def test_the_weeks_are_computed_at_the_same_time_and_once():
    meeting, calls = threading.Barrier(2, timeout=10), []
    result = Result(lambda results, week: calls.append(meeting.wait()) or 10 * week)
    results = Results({}, cores=2)
    assert results.get_each(result, range(4)) == results.get_each(result, range(4)) == [0, 10, 20, 30]
    assert len(calls) == 4


@pytest.mark.parametrize("cores", [0, 1.5, "all", True])
def test_a_wrong_number_of_cores_is_refused(cores):
    with pytest.raises(uptake.UptakeError, match="`cores` should be a whole number"):
        uptake.forecast(**STUDY, cores=cores)
