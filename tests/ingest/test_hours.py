"""Periods of hours."""

import numpy as np
import pandas as pd
import pytest

from tests.studies import START, clean_tables, ingested, random_tables, write_tables
from uptake import UptakeError


def read(root, times, **study):
    """The week of each time, and the summary."""
    adoptions = pd.DataFrame({"entity": [f"e{i:03}" for i in range(len(times))], "item": "a", "time": times})
    folder, summary = ingested(root, write_tables(root, {"adoptions": adoptions}, **study))
    return list(pd.read_parquet(folder / "data/entities.parquet").sort_values("entity")["adopted"]), summary


def said(summary, words):
    return [warning for warning in summary["warnings"] if words in warning]


@pytest.mark.parametrize(
    ("period", "times", "elapsed"),
    [
        ("7 days", ["2023-12-30 06:00", "2024-01-01 00:00", "2024-01-11 12:00"], [0.75, 0, 0.5]),
        ("6 hours", ["2023-12-31 22:30", "2024-01-01 00:00", "2024-01-01 08:00"], [0.75, 0, 0.333]),
        ("1 month", ["2023-11-16 00:00", "2024-01-01 00:00", "2024-02-15 12:00"], [0.5, 0, 0.5]),
        (None, [0, 1, 2], [1, 1, 1]),
    ],
)
def test_a_first_adoption_keeps_how_much_of_its_week_had_passed(tmp_path, period, times, elapsed):
    adoptions = pd.DataFrame({"entity": list("abca"), "item": "a", "time": [*times, times[-1]]})
    study = {"start": "2024-01-01", "period": period} if period else {}
    folder, _ = ingested(tmp_path, write_tables(tmp_path, {"adoptions": adoptions}, periods=3, **study))
    assert list(pd.read_parquet(folder / "data/adoptions.parquet")["elapsed"]) == pytest.approx(elapsed)


def test_hours_give_the_tables_that_week_numbers_give(tmp_path):
    numbered, start = random_tables(0), START + pd.Timedelta("7.5h")

    def stamped(table):
        minutes = (table["time"] - 1) * 300 + np.array([0, 299, 120])[np.arange(len(table)) % 3]
        return table.assign(time=start + pd.to_timedelta(minutes, unit="min"))

    hourly = {name: stamped(table) if "time" in table else table for name, table in numbered.items()}
    expected, _ = ingested(tmp_path / "a", write_tables(tmp_path / "a", numbered))
    study = write_tables(tmp_path / "b", hourly, start="2024-01-01 07:30", period="5 hours")
    found, summary = ingested(tmp_path / "b", study)
    assert clean_tables(found) == clean_tables(expected)
    assert (summary["start"], summary["period"], summary["periods"]) == ("2024-01-01 07:30:00", "5 hours", 6)


def test_week_1_is_by_default_the_part_of_the_day_with_the_first_adoption(tmp_path):
    weeks, summary = read(tmp_path, ["2024-01-01 14:10", "2024-01-01 23:30"], period="6 hours")
    assert (weeks, summary["start"]) == ([1, 2], "2024-01-01 12:00:00")


@pytest.mark.parametrize(
    ("period", "end", "periods"),
    [("6 hours", "17:00", 3), ("6 hours", "16:59", 2), ("1 hour", "02:50", 3), ("1 hour", "02:49", 2)],
)
def test_a_last_week_counts_once_the_logs_reach_its_last_sixth(tmp_path, period, end, periods):
    _, summary = read(tmp_path, ["2024-01-01 00:05", f"2024-01-01 {end}"], period=period)
    assert summary["periods"] == periods
    assert bool(said(summary, "only in part")) == (periods == 2)


@pytest.mark.parametrize(
    ("day", "times", "hours"), [("2024-03-31", ["03:59", "04:00"], 5), ("2024-10-27", ["04:59", "05:00"], 7)]
)
def test_weeks_keep_to_the_clock_when_it_changes(tmp_path, day, times, hours):
    study = {"start": day, "period": "6 hours", "periods": 2, "timezone": "Europe/Berlin"}
    weeks, summary = read(tmp_path, [f"{day}T{time}:00Z" for time in times], **study)
    assert weeks == [1, 2]
    assert [each.split(",")[0] for each in said(summary, "clock")] == [f"Week 1 lasts {hours} hours"]


def test_weeks_in_utc_are_equally_long_for_a_table_in_local_time(tmp_path):
    study = {"start": "2024-03-31", "period": "1 hour", "periods": 3}
    study["adoptions"] = {"path": "adoptions.csv", "timezone": "Europe/Berlin"}
    weeks, summary = read(tmp_path, [f"2024-03-31 0{hour}:55" for hour in (1, 3, 4)], **study)
    assert weeks == [1, 2, 3]
    assert not said(summary, "clock")


@pytest.mark.parametrize(("start", "warning"), [("01:30", "02:30 twice"), ("01:00", "Week 2 lasts 2 hours")])
def test_a_week_that_begins_within_the_repeated_hour_is_warned_of(tmp_path, start, warning):
    study = {"start": f"2024-10-27 {start}", "period": "1 hour", "periods": 3, "timezone": "Europe/Berlin"}
    _, summary = read(tmp_path, ["2024-10-27 01:40", "2024-10-27 03:55"], **study)
    assert warning in said(summary, "clock")[0]


@pytest.mark.parametrize("period", ["0 hours", "1.5 hours", "30 minutes"])
def test_a_period_is_whole_hours(tmp_path, period):
    with pytest.raises(UptakeError, match="should be whole hours"):
        read(tmp_path, ["2024-01-01"], period=period)
