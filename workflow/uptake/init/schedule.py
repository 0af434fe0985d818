"""The study's calendar: the period, the start, closed days, and how many weeks a first run evaluates."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from itertools import groupby
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from uptake.ingest.sql import column, literal, one
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.rhythm import DAY, HOUR, WEEK, Rhythm, time_literal, time_of
from uptake.study import limits
from uptake.study.calendar import parse_period

_LONGER_PERIODS = ("14 days", "1 month", "3 months", "1 year")
_FAR_SHARE = 0.02  # the most records, at either end, whose dates may lie far from the rest
_BUSY = 20  # records on a usual day, from which on a day's silence or its early end is no chance
_LEAST_CLOSED = 3  # days of business in a row
_FEW_WEEKS = 4  # a study with fewer has none to spare
_DAY = timedelta(days=1)


class Setting(NamedTuple):
    value: Any
    reason: str
    is_open: bool = False


class _Day(NamedTuple):
    records: int
    ends: int  # microseconds from midnight to the last record


def _days_of(rhythms: Iterable[Rhythm]) -> dict[date, _Day]:
    """The days on which any of these logs has a record, in order."""
    days: dict[date, _Day] = {}
    for rhythm in rhythms:
        for last, records in zip(rhythm.last.tolist(), rhythm.records.tolist(), strict=True):
            day = time_of(last).date()
            so_far = days.get(day, _Day(0, 0))
            days[day] = _Day(so_far.records + records, max(so_far.ends, last % DAY))
    return dict(sorted(days.items()))


def _without_far_dates(rhythm: Rhythm) -> Rhythm:
    """Far dates lie further from the rest than the rest are long. They may be too many for a run to set aside."""
    so_far = rhythm.records.cumsum()
    few = int(_FAR_SHARE * so_far[-1])
    first, last = np.searchsorted(so_far, [few + 1, so_far[-1] - few])
    far = max(rhythm.last[last] - rhythm.first[first], 26 * WEEK)
    before_gaps = np.flatnonzero(rhythm.first[1:] - rhythm.last[:-1] > far)
    begins = max((rhythm.first[hour + 1] for hour in before_gaps if hour < first), default=rhythm.begins)
    ends = min((rhythm.last[hour] for hour in before_gaps if hour >= last), default=rhythm.ends)
    return rhythm.within(int(begins), int(ends))


def _weeks_of(days: list[date], period: str) -> list[int]:
    """Each day's week, counted from that of the first day."""
    hours, months = parse_period(period)
    if months:
        return [(12 * (day.year - days[0].year) + day.month - days[0].month) // months + 1 for day in days]
    return [(day - days[0]) // timedelta(hours=hours) + 1 for day in days]


def _period(days: list[date]) -> Setting | None:
    """A period that fits logs with records on these days, or None if 7 days do."""
    usual = _weeks_of(days, "7 days")
    if usual[-1] < 3:
        return Setting("1 day", f"the logs span only {(days[-1] - days[0]).days + 1} days from the first adoption")
    for period in ("7 days", *_LONGER_PERIODS):
        weeks = _weeks_of(days, period)
        if 3 <= weeks[-1] <= limits.PERIODS and len(set(weeks)) >= 0.6 * weeks[-1]:
            reason = f"7 days would give {usual[-1]:,} weeks, {len(set(usual)):,} of them with a record"
            return Setting(period, reason) if period in _LONGER_PERIODS else None
    return None


def _last_full_day(days: Mapping[date, _Day]) -> date:
    """An export that is made at midday ends hours before a day's business usually does."""
    last = max(days)
    recent = [day for day in days if last - timedelta(weeks=8) <= day < last]
    alike = [days[day] for day in [day for day in recent if day.weekday() == last.weekday()] or recent]
    if alike and median(day.records for day in alike) >= _BUSY:
        usual_end = median(day.ends for day in alike)
        ends_early = days[last].ends < usual_end - 2 * HOUR
        # Without times of day, only the number of records can tell.
        if ends_early or (not usual_end and days[last].records < min(day.records for day in alike) / 2):
            return last - _DAY
    return last


def _weekday_of_totals(draft: Draft, adoptions: Rhythm) -> tuple[str, int] | None:
    """The table whose rows each stand for a whole week, and the day of the week on which those weeks begin."""
    dates = {"adoptions": list(_days_of([adoptions]))}
    if "activity" in draft.parsed:  # a row that covers a period is dated a second before the next
        dates["activity"] = column(draft.db, "SELECT DISTINCT (time + INTERVAL 1 SECOND)::DATE FROM activity_rows")
    for table, days in dates.items():
        if len(days) > 2 and len({day.weekday() for day in days}) == 1:
            return table, days[0].weekday()
    return None


def _first_day(draft: Draft, item: str | None, adoptions: Rhythm, latest: date) -> date:
    """The day of the item's first adoption, or that of any item's if the item has none by the `latest` day."""
    begins = time_of(adoptions.begins)
    of_item = f"item = {literal(item)}" if item else "true"
    (first,) = one(
        draft.db,
        f"SELECT min(time) FROM adoptions_rows WHERE time >= {time_literal(begins)} AND {of_item} AND NOT renewals",
    )
    day: date = (first if first and first.date() <= latest else begins).date()
    return max(day, datetime.fromisoformat(draft.study.start).date()) if draft.study.start else day


def _start(draft: Draft, item: str | None, adoptions: Rhythm, ending: Mapping[date, _Day], period: str) -> Setting:
    """The days before the start become history, since a week 1 that began earlier would look like one of low demand.

    `ending` has the days of the logs with which the study ends. Where a finding has moved the draft's start past the
    earlier holders of an item, this start is no earlier.
    """
    hours, months = parse_period(period)
    length = timedelta(hours=hours, days=31 * months)
    end = _last_full_day(ending)
    first = _first_day(draft, item, adoptions, end - _FEW_WEEKS * length)
    history = "; those who held an item before the logs begin are history" if draft.study.start else ""
    if months:
        day = first.replace(day=28) + 4 * _DAY if history and first.day > 1 else first
        return Setting(day.replace(day=1), f"the month in which the adoptions begin{history}")
    if length > _DAY and (totals := _weekday_of_totals(draft, adoptions)):
        table, weekday = totals
        start = first + (weekday - first.weekday()) % 7 * _DAY
        return Setting(start, f"each date in the {table} stands for a whole week{history}")
    weeks, spare = divmod(end + _DAY - first, length)
    if spare and weeks < _FEW_WEEKS and not history:
        weeks += 1
    cut = "" if end == max(ending) else "; the day after is there only in part"
    return Setting(end + _DAY - weeks * length, f"so that the weeks end with the export, on {end}{cut}{history}")


def _closed(logged: Mapping[date, _Day]) -> Setting | None:
    """Runs of days without any row, in logs that are busy on those days of the week in the weeks around."""
    first, last = min(logged), max(logged)
    days = [first + number * _DAY for number in range((last - first).days + 1)]

    def is_usually_busy(day: date) -> bool:
        around = [other for weeks in range(-6, 7) if weeks and first <= (other := day + 7 * weeks * _DAY) <= last]
        busy = [other for other in around if other in logged and logged[other].records >= _BUSY]
        return bool(around) and len(busy) >= 0.75 * len(around)

    runs = (list(filter(is_usually_busy, run)) for has_rows, run in groupby(days, logged.__contains__) if not has_rows)
    ranges = [f"{run[0]} to {run[-1]}" for run in runs if len(run) >= _LEAST_CLOSED]
    reason = "no log has a row on these days, so they are not learnt as a fall in demand; add any that are to come"
    return Setting(ranges, reason) if ranges else None


def calendar_settings(draft: Draft, item: str | None) -> dict[str, Setting]:
    """The `period`, `start`, `until` and `closed` that the data call for. Times that are no dates call for none."""
    if draft.parsed["adoptions"].formats["time"] in ("weeks", "seconds", "years"):
        return {}
    bodies = {name: _without_far_dates(log.rhythm) for name, log in draft.span.logs.items()}
    adoptions = bodies["adoptions"]
    ends = max(body.ends for body in bodies.values())
    logged = _days_of(body.within(adoptions.begins, ends) for body in bodies.values())
    # The log that ends last decides, unless the adoptions have plainly stopped before it.
    ending = _days_of([adoptions]) if adoptions.weekly().is_overdue(ends) else logged
    settings = {}
    period = draft.study.period or "7 days"
    if not draft.study.period and (setting := _period(list(logged))):
        settings["period"] = setting
        period = setting.value
    settings["start"] = _start(draft, item, adoptions, ending, period)
    if draft.span.latest.rhythm.ends > ends:
        latest = draft.span.latest.last_time.date()
        reason = f"a few dates lie long after that, up to {latest}, and may be wrong; remove this line once mended"
        settings["until"] = Setting(_last_full_day(ending), reason, is_open=True)
    if parse_period(period)[0] and (closed := _closed(logged)):
        settings["closed"] = closed
    return settings


def backtest_setting(entities: int, text_bytes: int) -> Setting:
    """About as many weeks as the five methods evaluate in three minutes, by the costs in docs/evidence.md."""
    size = max(entities / 35_000, text_bytes / 5e8)
    weeks = min(max(int(180 / (5 + 5 * size)), 3), 20)
    return Setting(weeks, "evaluate only the last weeks, so that a first run is short; remove this line for all")
