"""The study's calendar: the period, the start, closed days, and how many weeks a first run evaluates."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby, pairwise
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from uptake.ingest import limits
from uptake.ingest.calendar import Calendar, moment_of, parse_period
from uptake.ingest.checks.rhythm import WEEK, Rhythm, time_of
from uptake.ingest.guess.roles import Guess

_DAYS = {"1 day": 1, "7 days": 7, "14 days": 14}
_MONTHS = {"1 month": 1, "3 months": 3, "1 year": 12}
_FAR_SHARE = 0.02  # the most rows, at either end, whose dates may lie far from the rest
_BUSY = 20  # rows on a usual day, from which on a day's silence or its early end is no chance
_LEAST_CLOSED = 3  # days of business in a row
_DAY = timedelta(days=1)


class Setting(NamedTuple):
    value: Any
    reason: str


def _dates(guess: Guess) -> list[datetime]:
    """A table's times in order, or none if they are week numbers, years or seconds from the start."""
    columns = guess.roles.get("time", [])
    if not columns or (len(columns) == 1 and columns[0].times and columns[0].times.format == "years"):
        return []
    return sorted(time for time in guess.times if isinstance(time, datetime))


def _rhythm(dates: Sequence[datetime]) -> Rhythm:
    hours = [list(times) for _, times in groupby(dates, lambda time: (time.date(), time.hour))]
    first, last = (np.array([moment_of(times[end]) for times in hours]) for end in (0, -1))
    return Rhythm(first, last, np.array(list(map(len, hours))), WEEK, numbered=False)


def _without_strays(dates: list[datetime]) -> list[datetime]:
    """As a run would set them aside."""
    body = _rhythm(dates).without_late_strays().without_early_strays()
    return dates[bisect_left(dates, time_of(body.begins)) : bisect_right(dates, time_of(body.ends))]


def _without_far_dates(dates: list[datetime]) -> list[datetime]:
    """Those lie further from the rest than the rest are long. They may be too many for a run to set aside."""
    few = int(_FAR_SHARE * len(dates))
    far = max(dates[-few - 1] - dates[few], timedelta(weeks=26))
    gaps = [i for i, (before, after) in enumerate(pairwise(dates), 1) if after - before > far]
    first = max((i for i in gaps if i <= few), default=0)
    return dates[first : min((i for i in gaps if i >= len(dates) - few), default=None)]


def _calendar(start: datetime, period: str) -> Calendar:
    return Calendar(start, *parse_period(period))


def week_of(time: datetime | int, calendar: Calendar) -> int:
    """From 1. Periods of months must begin on the first of one."""
    if isinstance(time, int):
        return time
    assert calendar.start
    if calendar.months:
        return (12 * (time.year - calendar.start.year) + time.month - calendar.start.month) // calendar.months + 1
    return (time - calendar.start) // timedelta(hours=calendar.hours) + 1


def _midnight(time: datetime) -> datetime:
    return datetime(time.year, time.month, time.day)


def _period(adopted: Sequence[datetime], logged: Sequence[datetime], whole: bool) -> Setting | None:
    """None keeps 7 days. `logged` are the times of all logs from the first adoption on."""
    for period, months in reversed(_MONTHS.items()):
        firsts = [time for time in adopted if time.day == 1 and (time.month - 1) % months == 0]
        if len(firsts) >= 0.9 * len(adopted) and len({time.date() for time in firsts}) > 1:
            unit = {1: "month", 3: "quarter", 12: "year"}[months]
            return Setting(period, f"{len(firsts) / len(adopted):.0%} of the adoptions are on the first of a {unit}")
    start, days = _midnight(logged[0]), {_midnight(time) for time in logged}

    def count(period: str) -> int:
        return week_of(logged[-1], _calendar(start, period))

    def filled(period: str) -> int:
        calendar = _calendar(start, period)
        return len({week_of(day, calendar) for day in days})

    if not whole:  # the rest of a file may fill the gaps and lengthen the span
        return None
    if count("7 days") < 3:
        return Setting("1 day", f"the logs span only {count('1 day')} days from the first adoption")
    for period in ["7 days", "14 days", *_MONTHS]:
        if 3 <= count(period) <= limits.PERIODS and filled(period) >= 0.6 * count(period):
            reason = f"7 days would give {count('7 days'):,} weeks, {filled('7 days'):,} of them with a record"
            return Setting(period, reason) if period != "7 days" else None
    return None


def _last_full_day(logged: Sequence[datetime]) -> date:
    """An export that is made at midday ends hours before a day's business usually does."""
    days = [list(times) for _, times in groupby(logged[bisect_left(logged, logged[-1] - 57 * _DAY) :], datetime.date)]
    last = logged[-1]
    alike = [times for times in days[:-1] if times[0].weekday() == last.weekday()] or days[:-1]
    if alike and median(map(len, alike)) >= _BUSY:
        usual_end = median((times[-1] - _midnight(times[-1])).total_seconds() for times in alike)
        ends_early = (last - _midnight(last)).total_seconds() < usual_end - 2 * 3600
        # Without times of day, only the number of rows can tell.
        if ends_early or (not usual_end and len(days[-1]) < min(map(len, alike)) / 2):
            return last.date() - _DAY
    return last.date()


def _aligned_start(first: datetime, logged: Sequence[datetime], days: int) -> Setting:
    """The days before it become history, since a week 1 that began earlier would look like one of low demand."""
    stamps = {time.date() for time in logged}
    if len({day.toordinal() % days for day in stamps}) == 1 and days > 1:
        return Setting(first.date(), "each date stands for a whole period")
    end = _last_full_day(logged)
    weeks, spare = divmod((end - first.date()).days + 1, days)
    start = end - (days * (weeks + (spare > 0 and weeks < 4)) - 1) * _DAY  # a short log has no week to spare
    cut = "" if end == logged[-1].date() else "; the day after is there only in part"
    return Setting(start, f"so that the weeks end with the export, on {end}{cut}")


def _closed(logged: Sequence[datetime]) -> Setting | None:
    """Runs of days without any row, in logs that are busy on those days of the week in the weeks around."""
    counts, first = Counter(time.date() for time in logged), logged[0].date()
    days = [first + number * _DAY for number in range((logged[-1].date() - first).days + 1)]

    def is_usually_busy(day: date) -> bool:
        around = [day + timedelta(weeks=weeks) for weeks in range(-6, 7) if weeks]
        rows = [counts[other] for other in around if days[0] <= other <= days[-1]]
        return bool(rows) and sum(count >= _BUSY for count in rows) >= 0.75 * len(rows)

    runs = (list(filter(is_usually_busy, run)) for silent, run in groupby(days, lambda day: not counts[day]) if silent)
    ranges = [f"{run[0]} to {run[-1]}" for run in runs if len(run) >= _LEAST_CLOSED]
    reason = "no log has a row on these days, so they are not learnt as a fall in demand; add any that are to come"
    return Setting(ranges, reason) if ranges else None


def _first_adoption(adoptions: Guess, item: str | None, adopted: Sequence[datetime]) -> datetime:
    """Of the item, among those that are no strays."""
    if item is None:
        return adopted[0]
    rows = zip(adoptions.cells(adoptions.column("item")), adoptions.times, strict=True)
    times = (time for name, time in rows if name == item and isinstance(time, datetime) and time >= adopted[0])
    return min(times, default=adopted[0])


def calendar_settings(guesses: Mapping[str, Guess], item: str | None) -> tuple[Calendar, dict[str, Setting]]:
    """The study's calendar, and those of `period`, `start`, `periods` and `closed` that the data call for."""
    dates = {table: _dates(guess) for table, guess in guesses.items()}
    if not dates["adoptions"]:
        years = [time for time in guesses["adoptions"].times if isinstance(time, datetime)]
        return _calendar(min(years), "1 year") if years else Calendar(), {}
    kept = {table: _without_strays(times) for table, times in dates.items() if times}
    bodies = {table: _without_far_dates(times) for table, times in kept.items()}
    adopted = bodies["adoptions"]
    logged = sorted(time for times in bodies.values() for time in times if time >= adopted[0])
    whole = all(guesses[table].is_whole for table in dates if dates[table])
    settings = {}
    if setting := _period(adopted, logged, whole):
        settings["period"] = setting
    period = setting.value if setting else "7 days"
    start = _midnight(adopted[0]).replace(day=1) if period in _MONTHS else _midnight(adopted[0])
    if early := bisect_left(dates["adoptions"], adopted[0]):
        reason = f"{early:,} stray adoptions lie long before it, from {dates['adoptions'][0].date()} on"
        settings["start"] = Setting(start.date(), reason)
    # The end is known if the adoptions were read in full, and their dates can be read in only one way.
    if guesses["adoptions"].is_whole and period in _DAYS and "time_format" not in guesses["adoptions"].open:
        # The log that ends last decides, unless the adoptions have plainly stopped before it.
        ending = adopted if _rhythm(adopted).is_overdue(moment_of(logged[-1])) else logged
        first = _first_adoption(guesses["adoptions"], item, adopted)
        first = first if ending[-1] - first >= 4 * _DAYS[period] * _DAY else adopted[0]
        settings["start"] = _aligned_start(first, ending, _DAYS[period])
        start = datetime.fromisoformat(str(settings["start"].value))
        if whole and (closed := _closed(logged)):
            settings["closed"] = closed
    calendar = _calendar(start, period)
    if whole and (late := [time for times in kept.values() for time in times if time > logged[-1]]):
        settings.setdefault("start", Setting(start.date(), "the first adoption"))
        reason = (
            f"{len(late):,} stray dates lie long after that, up to {max(late).date()}; remove this line once mended"
        )
        settings["periods"] = Setting(max(week_of(logged[-1], calendar), 2), reason)
    return calendar, settings


def backtest_setting(guesses: Mapping[str, Guess]) -> Setting:
    """About as many weeks as the five methods evaluate in three minutes, by the costs in docs/evidence.md."""
    entities = max(
        len(column.ids)
        for guess in guesses.values()
        for role in ("source", "target", "entity")
        for column in guess.roles.get(role, [])
    )
    size = max(entities / 35_000, sum(guess.sample.bytes for guess in guesses.values()) / 5e8)
    weeks = min(max(int(180 / (5 + 5 * size)), 3), 20)
    return Setting(weeks, "evaluate only the last weeks, so that a first run is short; remove this line for all")
