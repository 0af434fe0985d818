"""Which week a time falls in, when a week begins and ends, and what to call it.

A "week" is one period of any length. Any week will do, also one before or after the data.
"""

import calendar
import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from uptake.study.summary import Summary

_UNITS = {"hour": (1, 0), "day": (24, 0), "week": (168, 0), "month": (0, 1), "quarter": (0, 3), "year": (0, 12)}
_EPOCH = datetime(1970, 1, 1)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in every locale


def parse_period(text: str) -> tuple[int, int]:
    """A period such as "2 weeks" as (hours, months), of which one is 0."""
    match = re.fullmatch(r"([1-9]\d{0,2})? *(?:calendar )?(hour|day|week|month|quarter|year)s?", text.strip().lower())
    if not match:
        raise ValueError("should be whole hours, days, weeks or months, such as '6 hours', '7 days' or '1 month'")
    hours, months = _UNITS[match[2]]
    return hours * int(match[1] or 1), months * int(match[1] or 1)


def moment_of(time: datetime) -> int:
    """Microseconds since 1970."""
    return (time - _EPOCH) // timedelta(microseconds=1)


@dataclass(frozen=True)
class Calendar:
    """Week 1 begins at `start`. Without a start, times are week numbers already.

    Times are those of the study's clock, so weeks begin at the same times of day before and after it changes.
    """

    start: datetime | None = None
    hours: int = 0
    months: int = 0

    def week(self, time: str) -> str:
        """SQL for the week of a parsed time."""
        if self.start is None:
            return f"({time})::INT"
        if self.hours:
            start = moment_of(self.start)
            return f"(floor((epoch_us({time}) - ({start})) / {self.hours * 3_600_000_000}) + 1)::INT"
        origin = f"TIMESTAMP '{self.start}'"
        apart = f"date_diff('month', {origin}, {time})::INT"
        return f"(floor(({apart} - ({time} < {origin} + to_months({apart}))::INT) / {self.months}) + 1)::INT"

    def elapsed(self, time: str, week: str) -> str:
        """SQL for the share of its week that had passed at a time, to a thousandth. A week's number is its end."""
        if self.start is None:
            return "1::FLOAT"
        step = f"to_hours(({{}}) * {self.hours})" if self.hours else f"to_months(({{}}) * {self.months})"
        begins, ends = (f"epoch(TIMESTAMP '{self.start}' + {step.format(weeks)})" for weeks in (f"{week} - 1", week))
        return f"round((epoch({time}) - {begins}) / ({ends} - {begins}), 3)::FLOAT"

    def begins(self, week: int) -> datetime:
        assert self.start is not None
        if self.hours:
            return self.start + timedelta(hours=self.hours * (week - 1))
        year, month = divmod(12 * self.start.year + self.start.month - 1 + self.months * (week - 1), 12)
        day = min(self.start.day, calendar.monthrange(year, month + 1)[1])
        return self.start.replace(year=year, month=month + 1, day=day)

    @property
    def period(self) -> str:
        count, unit = (self.hours, "hour") if self.hours % 24 else (self.hours // 24, "day")
        if self.months:
            count, unit = self.months, "month"
        return f"{count} {unit}{'s' * (count != 1)}" if self.start else "numbered"


def clock_of(start: str | None, period: str) -> Calendar:
    """From a summary's two fields of these names."""
    return Calendar(datetime.fromisoformat(start), *parse_period(period)) if start else Calendar()


def calendar_of(summary: Summary) -> Calendar | None:
    """None if the data have no dates: their times are week numbers, or seconds from a start that is not given."""
    in_seconds = summary.settings["tables"]["adoptions"].get("time_format") == "seconds"
    if summary.start is None or (in_seconds and not summary.settings["start"]):
        return None
    return clock_of(summary.start, summary.period)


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
    first_words, last_words = first.split(), last.split()
    while first_words and first_words[-1] == last_words[len(first_words) - 1]:
        first_words.pop()
    return f"{' '.join(first_words)} to {last}" if first_words else last


def span_in_words(begins: datetime, ends: datetime) -> str:
    if not (days := _days(begins, ends)):
        day = "" if begins.date() == ends.date() else f"{_day(ends)}, "
        return f"{_day(begins)}, {begins:%H:%M} to {day}{ends:%H:%M}"
    if begins.day == ends.day == 1:
        whole_years = begins.month == ends.month == 1
        return _from_to(*(str(day.year) if whole_years else _month(day) for day in days))
    return _from_to(*map(_day, days))


def week_start(calendar: Calendar, week: int) -> str:
    """For an axis, no more exactly than the period needs: "2024", "Feb 2024", "19 Feb 2024" or "19 Feb, 06:00"."""
    begins = calendar.begins(week)
    if calendar.hours % 24:
        return f"{begins.day} {_MONTHS[begins.month - 1]}, {begins:%H:%M}"
    if calendar.months and begins.day == 1:
        return str(begins.year) if calendar.months % 12 == 0 and begins.month == 1 else _month(begins)
    return _day(begins)


def week_name(summary: Summary, week: int, last: int | None = None) -> str:
    """Such as "week 8 (19 to 25 Feb 2024)", or "week 8" without dates. With `last`, "weeks 8 to 11 (...)"."""
    last = week if last is None else last
    name = f"week {week}" if last == week else f"weeks {week} to {last}"
    calendar = calendar_of(summary)
    return f"{name} ({span_in_words(calendar.begins(week), calendar.begins(last + 1))})" if calendar else name
