"""Which weeks are evaluated. An evaluation is named after the week that it predicts."""

from typing import Any

from uptake._errors import UptakeError, shown
from uptake.study.calendar import calendar_of, week_dates
from uptake.study.summary import Summary

FIRST_EVALUATION_WEEK = 3
WINDOW = 12  # the recent weeks from which the level and the calibration learn
WEEKS_BETWEEN_RECENCIES = 8  # that are stored; they are large, and quickly moved on to the weeks between


def evaluation_weeks(periods: int, backtest: int | None) -> range:
    """Those that the tables show."""
    return range(max(periods - (backtest or periods) + 1, FIRST_EVALUATION_WEEK), periods + 1)


def earlier_weeks(week: int) -> range:
    """The out-of-sample weeks that calibrate `week`."""
    return range(max(week - WINDOW, FIRST_EVALUATION_WEEK), week)


def catalogue_calibration_weeks(last: int) -> range:
    """Those that calibrate the catalogue's forecast of the week after `last`. They are few, but have many items."""
    return evaluation_weeks(last, 4)


def check_week(study: str, week: int, weeks: range) -> None:
    if week not in weeks:
        bound = f"the first is {weeks.start}" if week < weeks.start else f"the last is {weeks.stop - 1}"
        raise UptakeError(f"the study {shown(study)} has no week {week} for this target; {bound}.")


def with_dates(table: Any, summary: Summary) -> Any:
    """The data frame with `begins` and `ends` of each row's `week` as last columns, where the data have dates."""
    if not calendar_of(summary):
        return table
    dates = [week_dates(summary, int(week)) for week in table["week"]]
    return table.assign(begins=[begins for begins, _ in dates], ends=[ends for _, ends in dates])
