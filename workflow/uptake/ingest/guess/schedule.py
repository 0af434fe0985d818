"""The study's calendar: the length of a period, where it starts, and how many periods a first run evaluates."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from uptake.ingest import limits
from uptake.ingest.guess.columns import parse_times
from uptake.ingest.guess.roles import Guess

_DAYS = {"1 day": 1, "7 days": 7, "14 days": 14}
_MONTHS = {"1 month": 1, "3 months": 3, "1 year": 12}
_STRAY_SHARE = 0.02  # the most rows, at either end, that may be stray dates


class Setting(NamedTuple):
    value: Any
    reason: str


def _dates(guess: Guess) -> list[datetime]:
    """A table's times in order, or none if they are week numbers, years or seconds from the start."""
    columns = guess.roles.get("time", [])[:3]
    if not columns or "time_format" in guess.settings:
        return []
    counts = Counter("-".join(cells) for cells in zip(*(column.cells for column in columns), strict=True))
    if len(columns) == 2:
        counts = Counter({f"{month}-1": count for month, count in counts.items()})
    parsed = parse_times(list(counts))
    if parsed is None or parsed.format == "years":
        return []
    times = zip(parsed.values, counts.values(), strict=True)
    return sorted(time for time, count in times if isinstance(time, datetime) for _ in range(count))


def _without_strays(dates: list[datetime]) -> list[datetime]:
    """Strays are a few dates that lie further from the rest than the rest are long."""
    few = max(int(_STRAY_SHARE * len(dates)), len(dates) >= 20)
    if not few:
        return dates
    far = max(dates[-few - 1] - dates[few], timedelta(weeks=26))
    gaps = [i for i, (before, after) in enumerate(pairwise(dates), 1) if after - before > far]
    first = max((i for i in gaps if i <= few), default=0)
    return dates[first : min((i for i in gaps if i >= len(dates) - few), default=None)]


def _number(time: datetime, start: datetime, period: str) -> int:
    """Of the period in which a time falls, from 1."""
    if period in _MONTHS:
        return (12 * (time.year - start.year) + time.month - start.month) // _MONTHS[period] + 1
    return (time - start) // timedelta(days=_DAYS[period]) + 1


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
        return _number(logged[-1], start, period)

    def filled(period: str) -> int:
        return len({_number(day, start, period) for day in days})

    if not whole:  # the rest of a file may fill the gaps and lengthen the span
        return None
    if count("7 days") < 3:
        return Setting("1 day", f"the logs span only {count('1 day')} days from the first adoption")
    for period in ["7 days", "14 days", *_MONTHS]:
        if 3 <= count(period) <= limits.PERIODS and filled(period) >= 0.6 * count(period):
            reason = f"7 days would give {count('7 days'):,} weeks, {filled('7 days'):,} of them with a record"
            return Setting(period, reason) if period != "7 days" else None
    return None


def calendar_settings(guesses: Mapping[str, Guess]) -> dict[str, Setting]:
    """Those of `period`, `start` and `periods` for which the data speak against the default."""
    dates = {table: _dates(guess) for table, guess in guesses.items()}
    if not dates["adoptions"]:
        return {}
    adopted = _without_strays(dates["adoptions"])
    everything = sorted(time for times in dates.values() for time in times if time >= adopted[0])
    logged = sorted(time for times in dates.values() for time in _without_strays(times) if time >= adopted[0])
    whole = all(guesses[table].sample.whole for table in dates if dates[table])
    settings = {}
    if setting := _period(adopted, logged, whole):
        settings["period"] = setting
    period = setting.value if setting else "7 days"
    start = _midnight(adopted[0]).replace(day=1) if period in _MONTHS else _midnight(adopted[0])
    if early := bisect_left(dates["adoptions"], adopted[0]):
        reason = f"{early:,} stray adoptions lie long before it, from {dates['adoptions'][0].date()} on"
        settings["start"] = Setting(start.date(), reason)
    if whole and (late := len(everything) - len(logged)):
        settings.setdefault("start", Setting(start.date(), "the first adoption"))
        reason = (
            f"{late:,} stray dates lie long after that, up to {everything[-1].date()}; remove this line once mended"
        )
        settings["periods"] = Setting(max(_number(logged[-1], start, period), 2), reason)
    return settings


def backtest_setting(guesses: Mapping[str, Guess]) -> Setting:
    """About as many weeks as the five methods evaluate in three minutes, by the costs in docs/performance.md."""
    entities = max(
        len(column.ids)
        for guess in guesses.values()
        for role in ("source", "target", "entity")
        for column in guess.roles.get(role, [])
    )
    size = max(entities / 35_000, sum(guess.sample.bytes for guess in guesses.values()) / 5e8)
    weeks = min(max(int(180 / (5 + 5 * size)), 3), 20)
    return Setting(weeks, "evaluate only the last weeks, so that a first run is short; remove this line for all")
