"""Which week a time falls in. A "week" is one period of any length."""

import calendar
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

_UNITS = {"hour": (1, 0), "day": (24, 0), "week": (168, 0), "month": (0, 1), "quarter": (0, 3), "year": (0, 12)}
_EPOCH = datetime(1970, 1, 1)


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
