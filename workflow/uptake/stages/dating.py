"""The dates of a table's weeks."""

import pandas as pd

from uptake.ingest.calendar import calendar_of, week_dates
from uptake.ingest.summary import Summary


def weeks_table(summary: Summary, weeks: range) -> pd.DataFrame:
    """Its dates are empty where the data have none."""
    return pd.DataFrame([(week, *week_dates(summary, week)) for week in weeks], columns=["week", "begins", "ends"])


def with_dates(table: pd.DataFrame, summary: Summary) -> pd.DataFrame:
    """The table with `begins` and `ends` of each row's `week` as last columns, where the data have dates."""
    if not calendar_of(summary):
        return table
    dates = [week_dates(summary, int(week)) for week in table["week"]]
    return table.assign(begins=[begins for begins, _ in dates], ends=[ends for _, ends in dates])
