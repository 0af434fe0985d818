"""A dated log's rhythm: how many records it usually has, and so whether a silence is odd or a date is stray."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, Self

import numpy as np

from uptake.ingest.sql import Connection
from uptake.study.calendar import Calendar, moment_of

HOUR = 3_600_000_000  # in microseconds, as moments are
DAY, WEEK = 24 * HOUR, 168 * HOUR
CYCLES = 8  # the latest ones, which say what is usual
_OVERDUE = 8  # records; by chance, so many fail to come three times in 10,000
# Stray records are at most so many or this share of a cycle's, beyond a silence in which far more would be usual.
_FEW_STRAYS, _STRAY_SHARE, _MISSED, _MISSED_PER_STRAY = 3, 0.05, 20, 10


def time_of(moment: int) -> datetime:
    return datetime(1970, 1, 1) + timedelta(microseconds=int(moment))


def edge(calendar: Calendar, week: int) -> int:
    """The moment at which a week begins. Numbered weeks are laid out seven days apart."""
    return moment_of(calendar.begins(week)) if calendar.start else week * WEEK


def moment_in(numbered: bool) -> str:
    """SQL for the moment of a row's `time`."""
    return f"(time::BIGINT * {WEEK})" if numbered else "epoch_us(time)"


def time_literal(time: datetime | int) -> str:
    return f"TIMESTAMP '{time}'" if isinstance(time, datetime) else str(time)


def in_weeks(calendar: Calendar, weeks: range) -> str:
    """SQL for the rows of these weeks. It goes by their times, so that the database can pass over the others."""
    begins, ends = (
        time_literal(calendar.begins(week) if calendar.start else week) for week in (weeks.start, weeks.stop)
    )
    return f"time >= {begins} AND time < {ends}"


def runs_of_weeks(rows: Mapping[int, int], most: int) -> Iterator[range]:
    """The weeks, of which each has so many rows, in runs of at most so many rows or else of one week."""
    run, size = range(0), 0
    for week in sorted(rows):
        if run and size + rows[week] > most:
            yield run
            run, size = range(0), 0
        run, size = range(run.start if run else week, week + 1), size + rows[week]
    if run:
        yield run


def lower_median(values: np.ndarray) -> float:
    """Of two values it is the lower, so that one burst never passes for the usual."""
    return float(np.sort(values)[(len(values) - 1) // 2]) if len(values) else 0.0


@dataclass(frozen=True)
class Rhythm:
    """One value for each hour with records, in order of time. Moments are microseconds on the study's clock."""

    first: np.ndarray
    last: np.ndarray
    records: np.ndarray
    cycle: int  # after which business repeats itself: a week, a day for periods of hours, or a longer period
    numbered: bool  # whether the times are week numbers

    @classmethod
    def of(cls, db: Connection, table: str, numbered: bool, hours: int, months: int) -> Self:
        """The rhythm of a parsed table, in a study whose period has so many hours or months."""
        # The lines of one order come together, and are no more evidence of business than one line.
        records = "count(DISTINCT entity)" if table == "adoptions" else "count(*)"
        moment = moment_in(numbered)
        found = db.sql(
            f"""SELECT min({moment}), max({moment}), {records} FROM {table}_rows
            GROUP BY floor({moment} / {HOUR}) ORDER BY 1"""
        ).to_arrow_table()
        cycle = DAY if hours % 24 else max(int(np.ceil((hours * HOUR + months * 31 * DAY) / WEEK)), 1) * WEEK
        first_moments, last_moments, counts = (column.to_numpy() for column in found.columns)
        return cls(first_moments, last_moments, counts, cycle, numbered)

    @property
    def begins(self) -> int:
        return int(self.first[0])

    @property
    def ends(self) -> int:
        return int(self.last[-1])

    def time(self, moment: int) -> Any:
        """As the table has it: a time or a week number."""
        return int(moment // WEEK) if self.numbered else time_of(moment)

    def between(self, edges: np.ndarray) -> np.ndarray:
        """The records from each of these rising moments to just before the next."""
        return np.diff(np.r_[0, self.records.cumsum()][np.searchsorted(self.first, edges)])

    def in_earlier_cycles(self, begins: int, ends: int) -> np.ndarray:
        """The records at these times of each earlier cycle that the log covers, the latest first."""
        step = max(-((begins - ends) // self.cycle), 1) * self.cycle
        shifts = [step * back for back in range(1, CYCLES + 1) if begins - step * back >= self.begins - DAY]
        return np.array([self.between(np.array([begins, ends]) - shift)[0] for shift in shifts])

    def per_cycle(self) -> float:
        """The usual records of a cycle at the log's end, or those of the last one if the log is dying down."""
        counts = self.between(self.ends + 1 - self.cycle * np.arange(CYCLES, -1, -1))
        covered = max((self.ends - self.begins) // self.cycle, 1)
        return min(lower_median(counts[-covered:]), float(counts[-1]))

    def usual_until(self, moment: int) -> float:
        """How many records would usually have come after the last one, up to this moment."""
        cycles, rest = divmod(max(moment - self.ends, 0), self.cycle)
        earlier = self.in_earlier_cycles(self.ends + 1, self.ends + 1 + rest)
        steady = len(earlier) > 1 and earlier[0] > 0
        return cycles * self.per_cycle() + (lower_median(earlier) if steady else 0)

    def is_overdue(self, moment: int) -> bool:
        """Whether the log has stopped before this moment. A thin log that falls silent may just have run dry."""
        return self.usual_until(min(moment, self.ends + 2 * self.cycle)) >= _OVERDUE

    def _only(self, hours: slice) -> Self:
        return type(self)(self.first[hours], self.last[hours], self.records[hours], self.cycle, self.numbered)

    def within(self, begins: int, ends: int) -> Self:
        return self._only(slice(np.searchsorted(self.last, begins), np.searchsorted(self.first, ends, side="right")))

    def weekly(self) -> Self:
        """With a cycle of seven days, whatever the study's period."""
        return replace(self, cycle=WEEK)

    def _backwards(self) -> Self:
        return type(self)(-self.last[::-1], -self.first[::-1], self.records[::-1], self.cycle, self.numbered)

    def without_late_strays(self, least_cycles: float = 0.4) -> Self:
        """Less a few last records that follow an odd silence, of at least so many cycles."""
        later = self.records[::-1].cumsum()[::-1][1:]  # the records after each hour
        silence, few = self.first[1:] - self.last[:-1], later <= _STRAY_SHARE * self.records.sum()
        for hour in np.flatnonzero(few & (silence >= least_cycles * self.cycle)):
            body = self._only(slice(hour + 1))
            missed = body.usual_until(int(self.first[hour + 1]) - 1)
            is_odd = missed >= max(_MISSED, _MISSED_PER_STRAY * later[hour])
            is_far = silence[hour] > max(body.ends - body.begins, CYCLES * self.cycle)
            if (is_odd or is_far) and later[hour] <= max(_FEW_STRAYS, _STRAY_SHARE * body.per_cycle()):
                return body
        return self

    def without_early_strays(self) -> Self:
        """Many logs begin slowly, so the silence must be longer than at the end."""
        return self._backwards().without_late_strays(least_cycles=3)._backwards()
