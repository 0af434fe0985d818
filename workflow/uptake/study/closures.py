"""The days that a study declares `closed`, and what share of a week's business they leave."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta

DAY = timedelta(days=1)
EVEN_WEEKDAYS = (1.0,) * 7


def closed_days(ranges: Sequence[str]) -> set[date]:
    """From the config's checked form, in which each is like "2024-12-24 to 2024-12-26"."""
    ends = ([date.fromisoformat(day) for day in text.split(" to ")] for text in ranges)
    return {first + DAY * i for first, last in ends for i in range((last - first).days + 1)}


def _days_within(begins: datetime, ends: datetime) -> Iterator[tuple[date, float]]:
    """Each day that the span touches, with the part of that day which it holds."""
    while begins < ends:
        stop = min(datetime.combine(begins.date() + DAY, time()), ends)
        yield begins.date(), (stop - begins) / DAY
        begins = stop


def open_share(begins: datetime, ends: datetime, closed: set[date], weekdays: Sequence[float]) -> float:
    """Of the span's usual business. `weekdays` has the usual business of each day of the week, from Monday."""
    business = [(day, part * weekdays[day.weekday()]) for day, part in _days_within(begins, ends)]
    whole = sum(amount for _, amount in business)
    return sum(amount for day, amount in business if day not in closed) / whole if whole else 1.0
