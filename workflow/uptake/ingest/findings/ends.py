"""Where the logs end, if that is not where the study does: a partial week, a log that stops early, and stray dates."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from uptake._errors import how_many, listed
from uptake.ingest.finding import Finding, Harm, Line, note, settled, undecided
from uptake.ingest.sql import one
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.parsing import Parsed
from uptake.ingest.tables.rhythm import DAY, edge, time_literal
from uptake.ingest.tables.span import is_idle
from uptake.study.calendar import Calendar
from uptake.study.closures import closed_days

_LEAST_RECORDS = 100  # of logs in which a long silence is no chance


def _ending_with(draft: Draft, week: int, meaning: str) -> Line:
    """The line that makes a week the study's last."""
    if draft.calendar.start is None or draft.calendar.hours % 24:
        return Line([], "periods", week, meaning)
    return Line([], "until", str((draft.calendar.begins(week + 1) - timedelta(hours=1)).date()), meaning)


def _of_the_end(draft: Draft) -> Iterator[Finding]:
    study, span = draft.study, draft.span
    latest = span.latest
    periods, full, last = span.periods, span.full_weeks, latest.last_week  # numbers of weeks
    if span.ends_with_adoptions:
        yield settled(
            Harm.WRONG_WEEK,
            f"The adoptions end at {span.logs['adoptions'].last_time}, although the {latest.parsed.name} go on to "
            f"{latest.last_time}. So the study ends with week {periods}, the last that they cover in full; export "
            "them again.",
            None,
            _ending_with(draft, full, "say that they are whole"),
        )
    elif study.until:
        ends = edge(draft.calendar, periods + 1)
        is_short = last < periods or latest.rhythm.is_overdue(ends)
        if is_short and not is_idle(latest.rhythm, latest.next_midnight, ends, closed_days(study.closed)):
            yield note(Harm.WRONG_WEEK, f"`until` is {study.until}, but the logs end at {latest.last_time}.")
    elif full < last and periods >= full:
        seen = f"The logs end at {latest.last_time} and cover week {last} only in part; that week is"
        if periods == full:
            yield settled(Harm.WRONG_WEEK, f"{seen} left out.", None, _ending_with(draft, last, "say that it is whole"))
        else:
            yield note(Harm.WRONG_WEEK, f"{seen} used as it is.")
    if study.periods and study.periods > last and not study.until:
        seen = f"`periods` is {study.periods}, but the logs end in week {last}; the study ends with week {periods}."
        yield note(Harm.WRONG_WEEK, seen)


def _of_early_ends(draft: Draft) -> Iterator[Finding]:
    span, latest = draft.span, draft.span.latest
    ends = min(edge(draft.calendar, span.periods + 1) - 1, latest.rhythm.ends)
    last = min(span.periods, latest.last_week)
    for name, log in span.logs.items():
        is_short = log.rhythm.is_overdue(ends) and ends - log.rhythm.ends >= min(DAY, log.rhythm.cycle / 2)
        if (is_short or log.last_week < last - 1) and not (name == "adoptions" and span.ends_with_adoptions):
            harm = Harm.WRONG_LEVEL if name == "adoptions" else Harm.WRONG_FEATURES
            yield note(harm, f"The {name} end at {log.last_time}, in week {log.last_week} of {span.periods}.")


def _row_at(parsed: Parsed, time: Any) -> str:
    """The words that name the first row with this time."""
    table = parsed.table
    cells = ", ".join(table.cell(role) for role in (*parsed.id_roles, "item") if role in table.layout.roles)
    piece, line, *ids = one(
        table.db,
        f"""SELECT piece, line, {cells} FROM {table.cells}
        WHERE ragged IS NULL AND {parsed.values["time"]} = {time_literal(time)} ORDER BY ALL LIMIT 1""",
    )
    file, row = table.place(piece, line)
    return f"{file}, row {row}: the row of {listed(ids)}"


def _of_strays(draft: Draft) -> Iterator[Finding]:
    for name, log in draft.span.logs.items():
        whole, rhythm = log.whole, log.rhythm
        early, late = whole.first < rhythm.begins, whole.last > rhythm.ends
        if draft.span.is_given:  # what lies after the end that the user has set needs no word
            late &= whole.first < edge(draft.calendar, draft.span.periods + 1)
        before = f"long before the other {name} begin at {log.first_time}; it counts only as history"
        after = f"long after the other {name} end at {log.last_time}; it does not count for when the logs end"
        for strays, moments, fate in ((early, whole.first, before), (late, whole.last, after)):
            if strays.any():
                time = whole.time(moments[strays][0])
                rows = int(whole.records[strays].sum())
                others = f", and the same holds for {how_many(rows - 1, 'more record')}" if rows > 1 else ""
                seen = f"{_row_at(log.parsed, time)} is dated {time}, {fate}{others}. Correct it if it is a typo."
                yield note(Harm.WRONG_WEEK, seen, rows=rows)


def _of_empty_weeks(draft: Draft) -> Iterator[Finding]:
    """Too many far dates to be strays would have another week forecast, or make most of the past empty."""
    periods, latest = draft.span.periods, draft.span.latest
    edges = np.array([edge(draft.calendar, week) for week in range(1, periods + 2)])
    records = sum((log.whole.between(edges) for log in draft.span.logs.values()), np.zeros(periods))
    filled = np.flatnonzero(records) + 1
    if draft.study.periods or draft.study.until or len(filled) >= periods / 2:
        return
    seen = f"Only {len(filled)} of {periods} weeks {'has' if len(filled) == 1 else 'have'} any record, and "
    seen += f"{latest.parsed.table.origin} ends at {latest.last_time}."
    silences = np.diff(np.r_[filled, periods + 1])
    before = int(filled[silences.argmax()]) if len(filled) else 0  # the week that the longest silence follows
    is_far = silences.max(initial=0) > periods / 2 and records[before:].sum() < records.sum() / 10
    if is_far and before >= 2 and records.sum() >= _LEAST_RECORDS:
        seen += f" Those after week {before} are few, and may have wrong dates."
        lines = _ending_with(draft, before, "end before them"), _ending_with(draft, periods, "keep them")
        yield undecided(Harm.WRONG_WEEK, seen, *lines)
    else:
        yield note(Harm.WRONG_WEEK, f"{seen} Look for a typo, or choose a longer `period`.")


def _of_the_clock(calendar: Calendar, periods: int, zone: ZoneInfo) -> Iterator[Finding]:
    """Daylight saving makes some weeks shorter or longer, and makes some overlap."""
    remedy = "for weeks of equal length set `timezone: UTC`, and give tables in local time their own `timezone`."
    edges = [calendar.begins(week).replace(tzinfo=zone) for week in range(1, periods + 2)]
    for week, (begins, ends) in enumerate(pairwise(edges), 1):
        hours = max(ends.timestamp() - begins.timestamp(), 0) / 3600
        just_before = ends - timedelta(microseconds=1)
        if just_before.replace(fold=1).timestamp() > ends.timestamp() > just_before.timestamp():
            yield note(
                Harm.LITTLE,
                f"The clock shows {ends:%Y-%m-%d %H:%M} twice in {zone}, so week {week} has records that are later "
                f"than some of week {week + 1}; {remedy}",
            )
        elif hours != calendar.hours:
            yield note(Harm.LITTLE, f"Week {week} lasts {hours:g} hours, since the clocks change in {zone}; {remedy}")


def in_study(draft: Draft) -> Iterator[Finding]:
    for check in (_of_the_end, _of_strays, _of_early_ends, _of_empty_weeks):
        yield from check(draft)
    spec = draft.span.latest.parsed.table.spec
    if draft.calendar.hours % 24 and spec.time_format != "seconds":
        yield from _of_the_clock(draft.calendar, draft.span.periods, ZoneInfo(spec.timezone))
