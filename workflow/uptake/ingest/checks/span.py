"""Where a study begins and ends, and what to warn of at its end."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from uptake._errors import UptakeError
from uptake.ingest import limits
from uptake.ingest.calendar import Calendar, parse_period
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.parsing.times import Times, seconds_start
from uptake.ingest.settings import IngestSettings
from uptake.ingest.sql import Connection, column, one


class Span(NamedTuple):
    """Of a dated log. Its times are week numbers if the study has no dates."""

    first_time: Any
    last_time: Any
    first_week: int
    last_week: int


def calendar_for(study: IngestSettings, times: Times, first_adoption: Any) -> Calendar:
    """From the config and the time of the first adoption that counts."""
    if times.numbered:
        return Calendar()
    hours, months = parse_period(study.period or ("1 year" if times.format == "years" else "7 days"))
    if study.start:
        return Calendar(datetime.fromisoformat(study.start), hours, months)
    if times.format == "seconds":
        return Calendar(seconds_start(study.tables["adoptions"]), hours, months)
    start = datetime(first_adoption.year, first_adoption.month, 1 if months else first_adoption.day)
    if hours:
        start += timedelta(hours=first_adoption.hour // hours * hours)
    return Calendar(start, hours, months)


def spans_of(db: Connection, staged_tables: Mapping[str, StagedTable]) -> dict[str, Span]:
    return {
        table: Span(*one(db, f"SELECT min(earliest), max(latest), min(week), max(week) FROM {table}"))
        for table, staged in staged_tables.items()
        if "time" in staged.source.layout.roles
    }


def _covered_in_full(db: Connection, calendar: Calendar, time: Any, week: int) -> bool:
    """Whether data that end at `time` reach the last stretch of its week, or are dated by whole periods."""
    stretch = timedelta(hours=min(calendar.hours / 6, 24) if calendar.hours % 24 else 24)
    if calendar.start is None or time >= calendar.begins(week + 1) - stretch:
        return True
    stamps = db.execute("SELECT week, max(time) FROM adoptions GROUP BY week").fetchall()
    return all(last == calendar.begins(its_week) for its_week, last in [*stamps, (week, time)])


def _clock_changes(calendar: Calendar, periods: int, zone: ZoneInfo) -> Iterator[str]:
    """Warn of weeks that daylight saving makes shorter or longer, and of those that it makes overlap."""
    remedy = "for weeks of equal length set `timezone: UTC`, and give tables in local time their own `timezone`."
    edges = [calendar.begins(week).replace(tzinfo=zone) for week in range(1, periods + 2)]
    for week, (begins, ends) in enumerate(pairwise(edges), 1):
        hours = max(ends.timestamp() - begins.timestamp(), 0) / 3600
        just_before = ends - timedelta(microseconds=1)
        if just_before.replace(fold=1).timestamp() > ends.timestamp() > just_before.timestamp():
            yield (
                f"The clock shows {ends:%Y-%m-%d %H:%M} twice in {zone}, so week {week} has records that are later "
                f"than some of week {week + 1}; {remedy}"
            )
        elif hours != calendar.hours:
            yield f"Week {week} lasts {hours:g} hours, since the clocks change in {zone}; {remedy}"


def settle_periods(
    db: Connection, staged_tables: Mapping[str, StagedTable], calendar: Calendar, given: int | None, warnings: list[str]
) -> int:
    """The number of weeks in the study."""
    spans = spans_of(db, staged_tables)
    table = max(spans, key=lambda name: spans[name].last_time)
    _, end, _, last = spans[table]
    full = last if _covered_in_full(db, calendar, end, last) else last - 1
    periods = given or full
    where = f"{staged_tables[table].source.name} ends at {end}, in week {last:,}"
    if periods > limits.PERIODS:
        raise UptakeError(
            f"{where}, over the limit of {limits.PERIODS:,} weeks from {calendar.start or 'week 1'}; "
            "correct either time if it is a typo, or set "
            "`start`, `periods` or a longer `period`."
        )
    if periods < 2 or last < 1:
        raise UptakeError(f"{where}, but a study needs two full weeks; set an earlier `start` or a shorter `period`.")
    if full < last and periods >= full:
        fate = "left out" if periods == full else "used as it is"
        warnings.append(f"The logs end at {end} and cover week {last} only in part; that week is {fate}.")
    if periods > last:
        warnings.append(f"`periods` is {periods}, but the logs end in week {last}.")
    for name, (_, time, _, week) in spans.items():
        if week < min(periods, last) - 1:
            warnings.append(f"The {name} end at {time}, in week {week} of {periods}.")
    filled = column(db, " UNION ".join(f"SELECT week FROM {name} WHERE week BETWEEN 1 AND {periods}" for name in spans))
    if given is None and len(filled) < periods / 2:
        warnings.append(
            f"Only {len(filled)} of {periods} weeks have any record. Look for a typo ({where}), or set `period`."
        )
    if calendar.hours % 24 and staged_tables[table].source.spec.time_format != "seconds":
        warnings += _clock_changes(calendar, periods, ZoneInfo(staged_tables[table].source.spec.timezone))
    return int(periods)
