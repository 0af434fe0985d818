"""A week's dates, and its name for a reader."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from uptake.network.study import CleanTables
from uptake.study.calendar import week_dates, week_name, week_span

SUMMARY = CleanTables(Path(__file__).parents[1] / "golden/expected/data").summary


@pytest.mark.parametrize(
    ("start", "period", "week", "cells", "words"),
    [
        ("2024-01-01", "7 days", 8, ("2024-02-19", "2024-02-25"), "19 to 25 Feb 2024"),
        ("2024-01-01", "7 days", 9, ("2024-02-26", "2024-03-03"), "26 Feb to 3 Mar 2024"),
        ("2024-01-01", "7 days", 53, ("2024-12-30", "2025-01-05"), "30 Dec 2024 to 5 Jan 2025"),
        ("2024-01-01", "1 day", 60, ("2024-02-29", "2024-02-29"), "29 Feb 2024"),
        ("2024-01-01", "1 month", 2, ("2024-02-01", "2024-02-29"), "Feb 2024"),
        ("2024-01-31", "1 month", 2, ("2024-02-29", "2024-03-30"), "29 Feb to 30 Mar 2024"),
        ("2024-01-01", "3 months", 2, ("2024-04-01", "2024-06-30"), "Apr to Jun 2024"),
        ("1948-01-01", "12 months", 3, ("1950-01-01", "1950-12-31"), "1950"),
        ("2024-01-01", "6 hours", 2, ("2024-01-01 06:00:00", "2024-01-01 12:00:00"), "1 Jan 2024, 06:00 to 12:00"),
        (
            "2024-01-01 09:30",
            "7 days",
            1,
            ("2024-01-01 09:30:00", "2024-01-08 09:30:00"),
            "1 Jan 2024, 09:30 to 8 Jan 2024, 09:30",
        ),
    ],
)
def test_a_week_has_its_dates(start, period, week, cells, words):
    summary = replace(SUMMARY, start=start, period=period)
    assert week_dates(summary, week) == cells
    assert week_name(summary, week) == f"week {week} ({words})"


def test_weeks_after_the_data_follow_on():
    assert week_span(SUMMARY, 8) == (datetime(2024, 2, 19), datetime(2024, 2, 26))
    assert week_name(SUMMARY, 8, 11) == "weeks 8 to 11 (19 Feb to 17 Mar 2024)"


def test_week_numbers_and_bare_seconds_have_no_dates():
    seconds = {"start": None, "tables": {"adoptions": {"time_format": "seconds"}}}
    for summary in (replace(SUMMARY, start=None, period="numbered"), replace(SUMMARY, settings=seconds)):
        assert (week_span(summary, 3), week_dates(summary, 3), week_name(summary, 3)) == (None, ("", ""), "week 3")
    assert week_span(replace(SUMMARY, settings=seconds | {"start": "2024-01-01"}), 3)
