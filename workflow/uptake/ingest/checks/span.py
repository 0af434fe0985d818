"""Where a study begins and ends. Each log's end is judged by its own rhythm, and stray dates decide neither end."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from uptake._errors import UptakeError, how_many, listed
from uptake.ingest import limits
from uptake.ingest.calendar import Calendar, parse_period
from uptake.ingest.checks.rhythm import CYCLES, DAY, WEEK, Rhythm, edge, time_of
from uptake.ingest.checks.warnings import Harm, Warnings
from uptake.ingest.closures import closed_days
from uptake.ingest.parsing.spill import HOUR
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.parsing.times import Times, seconds_start
from uptake.ingest.settings import IngestSettings
from uptake.ingest.sql import Connection, column, literal, one

# Days are idle if they hold no more than this share of the records. With fewer records, that could be chance.
_NEGLIGIBLE, _LEAST_KNOWN = 0.02, 50


class Log(NamedTuple):
    """A dated table. All but `whole` leave its stray dates aside."""

    staged: StagedTable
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
    is_given: bool  # whether `periods` or `until` has set the end


def _sql(time: Any) -> str:
    return f"TIMESTAMP {literal(time)}" if isinstance(time, datetime) else str(time)


def calendar_for(db: Connection, study: IngestSettings, times: Times, item: str | None) -> Calendar:
    """From the config and the first adoption of the item, or of any if there is none."""
    if times.numbered:
        for key in (key for key in ("until", "closed") if getattr(study, key)):
            remedy = "set `periods` instead" if key == "until" else "remove it"
            raise UptakeError(f"`{key}` is given in days, but the adoptions have week numbers; {remedy}.")
        return Calendar()
    hours, months = parse_period(study.period or ("1 year" if times.format == "years" else "7 days"))
    if study.start:
        return Calendar(datetime.fromisoformat(study.start), hours, months)
    if times.format == "seconds":
        return Calendar(seconds_start(study.tables["adoptions"]), hours, months)
    begins = _sql(time_of(Rhythm.of(db, "adoptions", False, hours, months).without_early_strays().begins))
    of_item = "true" if item is None else f"item = {literal(item)}"
    (first,) = one(db, f"SELECT coalesce(min(time), {begins}) FROM adoptions WHERE time >= {begins} AND {of_item}")
    start = datetime(first.year, first.month, 1 if months else first.day)
    if hours:
        start += timedelta(hours=first.hour // hours * hours)
    return Calendar(start, hours, months)


def _week_at(db: Connection, calendar: Calendar, time: Any) -> int:
    return int(one(db, f"SELECT {calendar.week(_sql(time))}")[0])


def _logs(db: Connection, staged_tables: Mapping[str, StagedTable], calendar: Calendar) -> dict[str, Log]:
    """A date that is odd in its own table is stray only if no other table is in use at that time."""
    wholes = {
        table: Rhythm.of(db, table, calendar.start is None, calendar.hours, calendar.months)
        for table, staged in staged_tables.items()
        if "time" in staged.source.layout.roles
    }
    bodies = {table: whole.without_late_strays().without_early_strays() for table, whole in wholes.items()}
    begins, ends = min(body.begins for body in bodies.values()), max(body.ends for body in bodies.values())
    logs = {}
    for table, whole in wholes.items():
        rhythm = whole.within(begins, ends)
        weeks = (_week_at(db, calendar, rhythm.time(moment)) for moment in (rhythm.begins, rhythm.ends))
        logs[table] = Log(staged_tables[table], whole, rhythm, *weeks)
    return logs


def _row_at(staged: StagedTable, time: Any) -> str:
    """Its file and its ids. The direct reader knows no line numbers, and both readers must give the same warning."""
    source = staged.source
    cells = ", ".join(source.cell(role) for role in (*staged.id_roles, "item") if role in source.layout.roles)
    query = f"""SELECT coalesce(part, 0), {cells} FROM cells
        WHERE ragged IS NULL AND {staged.values["time"]} = {_sql(time)} ORDER BY ALL LIMIT 1"""
    segment, (part, *ids) = next(staged.answers(query))
    return f"{segment.parts[part].name}: the row of {listed(ids)}"


def _stray_warnings(span: Span, calendar: Calendar) -> Iterator[str]:
    for name, log in span.logs.items():
        whole, rhythm = log.whole, log.rhythm
        early, late = whole.first < rhythm.begins, whole.last > rhythm.ends
        if span.is_given:  # what lies after the end that the user has set needs no warning
            late &= whole.first < edge(calendar, span.periods + 1)
        before = f"long before the other {name} begin at {log.first_time}; it counts only as history"
        after = f"long after the other {name} end at {log.last_time}; it does not count for when the logs end"
        for strays, moments, fate in ((early, whole.first, before), (late, whole.last, after)):
            if strays.any():
                time, more = whole.time(moments[strays][0]), int(whole.records[strays].sum()) - 1
                others = f", and the same holds for {how_many(more, 'more record')}" if more else ""
                yield f"{_row_at(log.staged, time)} is dated {time}, {fate}{others}. Correct it if it is a typo."


def _is_idle(rhythm: Rhythm, begins: int, ends: int, closed: set[date]) -> bool:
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
    if midnight < week_ends and all(_is_idle(each.rhythm, midnight, week_ends, closed) for each in (log, adoptions)):
        return True
    stamps = db.execute(f"SELECT week, max(time) FROM adoptions WHERE week <= {log.last_week} GROUP BY week").fetchall()
    return all(last == calendar.begins(week) for week, last in [*stamps, (log.last_week, log.last_time)])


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


def _refuse_odd_length(periods: int, last: int, where: str, calendar: Calendar) -> None:
    if periods > limits.PERIODS:
        raise UptakeError(
            f"{where}, over the limit of {limits.PERIODS:,} weeks from {calendar.start or 'week 1'}; "
            "correct either time if it is a typo, or set "
            "`start`, `periods` or a longer `period`."
        )
    if periods < 2 or last < 1:
        raise UptakeError(f"{where}, but a study needs two full weeks; set an earlier `start` or a shorter `period`.")


def _warn_of_lags(span: Span, calendar: Calendar, told_of: Log | None, warnings: Warnings) -> None:
    """Of the logs that end before the study does."""
    latest = max(span.logs.values(), key=lambda log: log.rhythm.ends)
    ends, last = min(edge(calendar, span.last_week + 1) - 1, latest.rhythm.ends), min(span.periods, latest.last_week)
    for name, log in span.logs.items():
        is_short = log.rhythm.is_overdue(ends) and ends - log.rhythm.ends >= min(DAY, log.rhythm.cycle / 2)
        if log is not told_of and (is_short or log.last_week < last - 1):
            harm = Harm.WRONG_LEVEL if name == "adoptions" else Harm.WRONG_FEATURES
            warnings.add(harm, f"The {name} end at {log.last_time}, in week {log.last_week} of {span.periods}.")


def settle_span(
    db: Connection,
    staged_tables: Mapping[str, StagedTable],
    calendar: Calendar,
    study: IngestSettings,
    warnings: Warnings,
) -> Span:
    """The log that ends last decides, unless the adoptions have plainly stopped before it."""
    logs, closed = _logs(db, staged_tables, calendar), closed_days(study.closed)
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
    where = f"{latest.staged.source.name} ends at {latest.last_time}, in week {last:,}"
    if study.until:
        covered = _week_at(db, calendar, datetime.fromisoformat(study.until) + timedelta(days=1)) - 1
        periods, last = min(covered, study.periods or covered), max(covered, last)
        where = f"`until` is {study.until}, by which {how_many(max(covered, 0), 'week')} are over"
    _refuse_odd_length(periods, last, where, calendar)
    span = Span(logs, periods, min(periods, last), is_given and not is_beyond_logs)

    if lags:
        warnings.add(
            Harm.WRONG_WEEK,
            f"The adoptions end at {adoptions.last_time}, although the {latest.staged.source.table} go on to "
            f"{latest.last_time}. So the study ends with week {periods}, the last that they cover in full; export "
            "them again, or set `until` if they are whole.",
        )
    elif study.until:
        ends = edge(calendar, periods + 1)
        is_short = latest.last_week < periods or latest.rhythm.is_overdue(ends)
        if is_short and not _is_idle(latest.rhythm, latest.next_midnight, ends, closed):
            warnings.add(Harm.WRONG_WEEK, f"`until` is {study.until}, but the logs end at {latest.last_time}.")
    elif full < last and periods >= full:
        fate = "left out" if periods == full else "used as it is"
        ending = f"The logs end at {latest.last_time} and cover week {last} only in part; that week is {fate}."
        warnings.add(Harm.WRONG_WEEK, ending)
    if is_beyond_logs:
        ending = f"`periods` is {study.periods}, but the logs end in week {last}; the study ends with week {periods}."
        warnings.add(Harm.WRONG_WEEK, ending)
    warnings.add(Harm.WRONG_WEEK, _stray_warnings(span, calendar))
    _warn_of_lags(span, calendar, adoptions if lags else None, warnings)
    filled = column(db, " UNION ".join(f"SELECT week FROM {name} WHERE week BETWEEN 1 AND {periods}" for name in logs))
    if study.periods is None and len(filled) < periods / 2:
        warnings.add(
            Harm.WRONG_WEEK,
            f"Only {len(filled)} of {periods} weeks have any record. Look for a typo ({where}), or set `period`.",
        )
    spec = latest.staged.source.spec
    if calendar.hours % 24 and spec.time_format != "seconds":
        warnings.add(Harm.LITTLE, _clock_changes(calendar, periods, ZoneInfo(spec.timezone)))
    return span
