"""Where a study begins and ends. Each log's end is judged by its own rhythm, and stray dates decide neither end."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from uptake._errors import UptakeError, how_many
from uptake.ingest.sql import Connection, literal, one
from uptake.ingest.tables.parsing import Parsed
from uptake.ingest.tables.reading import covers_periods
from uptake.ingest.tables.rhythm import CYCLES, DAY, HOUR, WEEK, Rhythm, edge, time_literal, time_of
from uptake.ingest.tables.times import seconds_start
from uptake.study import limits
from uptake.study.calendar import Calendar, parse_period
from uptake.study.closures import closed_days
from uptake.study.settings import IngestSettings

# Days are idle if they hold no more than this share of the records. With fewer records, that could be chance.
_NEGLIGIBLE, _LEAST_KNOWN = 0.02, 50


class TooShort(UptakeError):
    """The logs cover fewer than two weeks."""


class Log(NamedTuple):
    """A dated table. All but `whole` leave its stray dates aside."""

    parsed: Parsed
    whole: Rhythm
    rhythm: Rhythm
    first_week: int
    last_week: int

    @property
    def first_time(self) -> Any:
        return self.rhythm.time(self.rhythm.begins)

    @property
    def last_time(self) -> Any:
        return self.rhythm.time(self.rhythm.ends)

    @property
    def next_midnight(self) -> int:
        return (self.rhythm.ends // DAY + 1) * DAY


class Span(NamedTuple):
    logs: dict[str, Log]
    periods: int
    last_week: int  # that the logs reach, at most `periods`
    latest: Log  # the one that ends last
    full_weeks: int  # that it covers
    is_given: bool  # whether `periods` or `until` has set the end
    ends_with_adoptions: bool  # whether they have stopped while the latest log goes on


def calendar_for(adoptions: Parsed, study: IngestSettings, item: str | None) -> Calendar:
    """From the config and the first adoption of the item, or of any if there is none."""
    db, kind = adoptions.db, adoptions.formats["time"]
    if kind == "weeks":
        for key in (key for key in ("until", "closed") if getattr(study, key)):
            remedy = "set `periods` instead" if key == "until" else "remove it"
            raise UptakeError(f"`{key}` is given in days, but the adoptions have week numbers; {remedy}.")
        return Calendar()
    hours, months = parse_period(study.period or ("1 year" if kind == "years" else "7 days"))
    if study.start:
        return Calendar(datetime.fromisoformat(study.start), hours, months)
    if kind == "seconds":
        return Calendar(seconds_start(study.tables["adoptions"]), hours, months)
    begins = time_literal(time_of(Rhythm.of(db, "adoptions", False, hours, months).without_early_strays().begins))
    of_item = f"item = {literal(item)}" if item and "item" in adoptions.table.layout.roles else "true"
    adopting = f"adoptions_rows WHERE time >= {begins} AND {of_item} AND NOT renewals"
    (first,) = one(db, f"SELECT coalesce(min(time), {begins}) FROM {adopting}")
    start = datetime(first.year, first.month, 1 if months else first.day)
    if hours:
        start += timedelta(hours=first.hour // hours * hours)
    return Calendar(start, hours, months)


def _week_at(db: Connection, calendar: Calendar, time: Any) -> int:
    return int(one(db, f"SELECT {calendar.week(time_literal(time))}")[0])


def _logs(db: Connection, tables: Mapping[str, Parsed], calendar: Calendar) -> dict[str, Log]:
    """A date that is odd in its own table is stray only if no other table is in use at that time."""
    wholes = {
        table: Rhythm.of(db, table, calendar.start is None, calendar.hours, calendar.months)
        for table, parsed in tables.items()
        if "time" in parsed.table.layout.roles and not covers_periods(parsed.table)
    }
    bodies = {table: whole.without_late_strays().without_early_strays() for table, whole in wholes.items()}
    begins, ends = min(body.begins for body in bodies.values()), max(body.ends for body in bodies.values())
    logs = {}
    for table, whole in wholes.items():
        rhythm = whole.within(begins, ends)
        weeks = (_week_at(db, calendar, rhythm.time(moment)) for moment in (rhythm.begins, rhythm.ends))
        logs[table] = Log(tables[table], whole, rhythm, *weeks)
    return logs


def is_idle(rhythm: Rhythm, begins: int, ends: int, closed: set[date]) -> bool:
    """Whether the days from one moment to the other are closed, or have had next to no records in earlier weeks."""
    days = [day for day in range(begins, ends, DAY) if time_of(day).date() not in closed]
    earlier = [rhythm.weekly().in_earlier_cycles(day, min(day + DAY, ends)) for day in days]
    if not days or not all(map(len, earlier)):
        return not days
    known = rhythm.between(np.array([begins - CYCLES * WEEK, begins]))[0]
    return bool(known >= _LEAST_KNOWN and sum(day.sum() for day in earlier) <= _NEGLIGIBLE * known)


def _covers_its_last_week(db: Connection, calendar: Calendar, log: Log, adoptions: Log, closed: set[date]) -> bool:
    """Whether it reaches the week's last stretch or last day of business, or is dated by whole periods."""
    ends, week_ends = log.rhythm.ends, edge(calendar, log.last_week + 1)
    stretch = min(calendar.hours * HOUR / 6, DAY) if calendar.hours % 24 else DAY
    if calendar.start is None:
        return True
    # In a short period even the last stretch may hold much of the business.
    so_far = log.rhythm.between(np.array([edge(calendar, log.last_week), week_ends]))[0]
    if log.rhythm.is_overdue(week_ends - 1) and log.rhythm.usual_until(week_ends - 1) > so_far / 2:
        stretch = 0
    if ends >= week_ends - stretch:
        return True
    midnight = log.next_midnight
    if midnight < week_ends and all(is_idle(each.rhythm, midnight, week_ends, closed) for each in (log, adoptions)):
        return True
    stamps = db.execute(f"SELECT week, max(time) FROM adoptions WHERE week <= {log.last_week} GROUP BY week").fetchall()
    return all(last == calendar.begins(week) for week, last in [*stamps, (log.last_week, log.last_time)])


def _refuse_odd_length(periods: int, last: int, where: str, calendar: Calendar) -> None:
    if periods > limits.PERIODS:
        raise UptakeError(
            f"{where}, over the limit of {limits.PERIODS:,} weeks from {calendar.start or 'week 1'}; "
            "correct either time if it is a typo, or set "
            "`start`, `periods` or a longer `period`."
        )
    if periods < 2 or last < 1:
        raise TooShort(f"{where}, but a study needs two full weeks; set an earlier `start` or a shorter `period`.")


def settle_span(db: Connection, tables: Mapping[str, Parsed], calendar: Calendar, study: IngestSettings) -> Span:
    """The log that ends last decides, unless the adoptions have plainly stopped before it."""
    logs, closed = _logs(db, tables, calendar), closed_days(study.closed)
    adoptions, latest = logs["adoptions"], max(logs.values(), key=lambda log: log.rhythm.ends)
    is_given = bool(study.periods or study.until)

    def full_weeks(log: Log) -> int:
        return log.last_week - (not _covers_its_last_week(db, calendar, log, adoptions, closed))

    full, last = full_weeks(latest), latest.last_week
    lags = not is_given and adoptions.rhythm.is_overdue(latest.rhythm.ends) and 2 <= full_weeks(adoptions) < full
    periods = study.periods or (full_weeks(adoptions) if lags else full)
    is_beyond_logs = periods > last and not study.until
    if is_beyond_logs:  # those weeks have not happened; a study needs two, which are never scored
        periods = max(full, 2)
    where = f"{latest.parsed.table.origin} ends at {latest.last_time}, in week {last:,}"
    if study.until:
        covered = _week_at(db, calendar, datetime.fromisoformat(study.until) + timedelta(days=1)) - 1
        periods, last = min(covered, study.periods or covered), max(covered, last)
        where = f"`until` is {study.until}, by which {how_many(max(covered, 0), 'week')} are over"
    _refuse_odd_length(periods, last, where, calendar)
    return Span(logs, periods, min(periods, last), latest, full, is_given and not is_beyond_logs, lags)
