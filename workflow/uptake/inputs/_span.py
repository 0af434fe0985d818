"""Where a study begins and ends, and what to warn of at its end."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from uptake._errors import UptakeError
from uptake.inputs import _limits
from uptake.inputs._calendar import Calendar, parse_period
from uptake.inputs._sql import Connection, column, one
from uptake.inputs._staging import Staging
from uptake.inputs._times import Times, seconds_start
from uptake.inputs.settings import IngestSettings


def calendar_for(study: IngestSettings, times: Times, first_adoption: Any) -> Calendar:
    """From the config and the time of the first adoption that counts."""
    if times.numbered:
        return Calendar()
    days, months = parse_period(study.period or ("1 year" if times.format == "years" else "7 days"))
    if study.start:
        return Calendar(datetime.fromisoformat(study.start), days, months)
    if times.format == "seconds":
        return Calendar(seconds_start(study.tables["adoptions"]), days, months)
    start = datetime(first_adoption.year, first_adoption.month, 1 if months else first_adoption.day)
    return Calendar(start, days, months)


def spans_of(db: Connection, staged: Mapping[str, Staging]) -> dict[str, tuple[Any, ...]]:
    """Each dated log's first time, last time, first week and last week."""
    return {
        table: one(db, f"SELECT min(earliest), max(latest), min(week), max(week) FROM {table}")
        for table, staging in staged.items()
        if "time" in staging.source.layout.roles
    }


def _covered_in_full(db: Connection, calendar: Calendar, time: Any, week: int) -> bool:
    """Whether data that end at `time` reach the last day of its week, or are dated by whole periods."""
    if calendar.start is None or time >= calendar.begins(week + 1) - timedelta(days=1):
        return True
    stamps = db.execute("SELECT week, max(time) FROM adoptions GROUP BY week").fetchall()
    return all(last == calendar.begins(own) for own, last in [*stamps, (week, time)])


def settle_periods(
    db: Connection, staged: Mapping[str, Staging], calendar: Calendar, given: int | None, warnings: list[str]
) -> int:
    """The number of weeks in the study."""
    spans = spans_of(db, staged)
    table = max(spans, key=lambda name: spans[name][1])
    _, end, _, last = spans[table]
    full = last if _covered_in_full(db, calendar, end, last) else last - 1
    periods = given or full
    where = f"{staged[table].source.name} ends at {end}, in week {last:,}"
    if periods > _limits.PERIODS:
        raise UptakeError(
            f"{where}, over the limit of {_limits.PERIODS:,} weeks from {calendar.start or 'week 1'}; "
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
    return int(periods)
