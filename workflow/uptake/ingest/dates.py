"""When a week begins and ends, and what to call it. Any week will do, also one before or after the data."""

from datetime import datetime, time, timedelta

from uptake.ingest.calendar import Calendar, parse_period
from uptake.ingest.summary import Summary

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in every locale


def calendar_of(summary: Summary) -> Calendar | None:
    """None if the data have no dates: their times are week numbers, or seconds from a start that is not given."""
    in_seconds = summary.settings["tables"]["adoptions"].get("time_format") == "seconds"
    if summary.start is None or (in_seconds and not summary.settings["start"]):
        return None
    return Calendar(datetime.fromisoformat(summary.start), *parse_period(summary.period))


def week_span(summary: Summary, week: int) -> tuple[datetime, datetime] | None:
    """On the study's clock: the moment at which the week begins, and that at which the next one does."""
    calendar = calendar_of(summary)
    return (calendar.begins(week), calendar.begins(week + 1)) if calendar else None


def _days(begins: datetime, ends: datetime) -> tuple[datetime, datetime] | None:
    """The first day and the last, of a span of whole days."""
    return (begins, ends - timedelta(days=1)) if begins.time() == ends.time() == time() else None


def week_dates(summary: Summary, week: int) -> tuple[str, str]:
    """The cells `begins` and `ends` of a table, which are empty without dates.

    Weeks of whole days give their first day and their last. Others give the two moments of `week_span`.
    """
    if not (span := week_span(summary, week)):
        return "", ""
    if days := _days(*span):
        return days[0].date().isoformat(), days[1].date().isoformat()
    return str(span[0]), str(span[1])


def _month(moment: datetime) -> str:
    return f"{_MONTHS[moment.month - 1]} {moment.year}"


def _day(moment: datetime) -> str:
    return f"{moment.day} {_month(moment)}"


def _from_to(first: str, last: str) -> str:
    """Last words that the two share are said once."""
    own, other = first.split(), last.split()
    while own and own[-1] == other[len(own) - 1]:
        own.pop()
    return f"{' '.join(own)} to {last}" if own else last


def _span_in_words(begins: datetime, ends: datetime) -> str:
    if not (days := _days(begins, ends)):
        day = "" if begins.date() == ends.date() else f"{_day(ends)}, "
        return f"{_day(begins)}, {begins:%H:%M} to {day}{ends:%H:%M}"
    if begins.day == ends.day == 1:
        whole_years = begins.month == ends.month == 1
        return _from_to(*(str(day.year) if whole_years else _month(day) for day in days))
    return _from_to(*map(_day, days))


def week_name(summary: Summary, week: int, last: int | None = None) -> str:
    """Such as "week 8 (19 to 25 Feb 2024)", or "week 8" without dates. With `last`, "weeks 8 to 11 (...)"."""
    last = week if last is None else last
    name = f"week {week}" if last == week else f"weeks {week} to {last}"
    calendar = calendar_of(summary)
    return f"{name} ({_span_in_words(calendar.begins(week), calendar.begins(last + 1))})" if calendar else name
