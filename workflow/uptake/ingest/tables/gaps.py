"""Weeks in which a log all but stops, and so each week's openness: its share of normal business.

A week is judged from its own records and earlier ones alone, so that no later row changes its numbers.
"""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from uptake.ingest.sql import Connection, one
from uptake.ingest.tables.rhythm import CYCLES, DAY, WEEK, Rhythm, edge, lower_median, time_of
from uptake.ingest.tables.span import Span
from uptake.study.calendar import Calendar
from uptake.study.closures import EVEN_WEEKDAYS, open_share

# A log all but stops at this share of its usual records. Demand for a single item may well fall so far by itself.
_QUIET, _QUIET_FOR_ONE_ITEM = 0.25, 0.05
_LEAST_MISSED = 15  # records
_LEAST_DAYS, _MOST_CHANCE = 3, 1e-4  # of a run of quiet days of business; a trickle takes a day more


class _Steps:
    """A log's records in each day or week, and those that would be usual, which is NaN where nothing can be said."""

    def __init__(self, rhythm: Rhythm, edges: np.ndarray, cycle: int, closed: np.ndarray, quiet: np.ndarray) -> None:
        """`cycle` is the number of steps after which business repeats itself. The last two have a value per step."""
        self.edges, self.records, self.quiet = edges, rhythm.between(edges), quiet
        self._cycle, self._known = cycle, (edges[1:] > rhythm.begins) & ~closed
        self.usual, self.lost = np.full(len(closed), np.nan), np.zeros(len(closed), bool)

    def earlier(self, step: int) -> np.ndarray:
        """The records of the same step in earlier cycles, the latest first. A trickle that lasts becomes the usual."""
        steps = np.arange(step - self._cycle, -1, -self._cycle)[:CYCLES]
        return np.asarray(self.records[steps[self._known[steps] & ~(self.lost[steps] & (self.records[steps] == 0))]])

    def _judged(self) -> Iterator[tuple[int, np.ndarray]]:
        for step in np.flatnonzero(self._known).tolist():
            if len(earlier := self.earlier(step)) > 1:
                self.usual[step] = lower_median(earlier)
                yield step, earlier

    def find_quiet_weeks(self) -> None:
        """The fall must be sudden, and far below the least of the ordinary weeks before."""
        ordinary = np.where(self._known, self.records, np.inf)
        for week, _ in self._judged():
            least = ordinary[np.arange(week - self._cycle, -1, -self._cycle)[:CYCLES]].min()
            is_steady = self.usual[week] >= _LEAST_MISSED and least >= _LEAST_MISSED / 2
            if is_steady and self.records[week] <= min(self.quiet[week] * self.usual[week], 0.4 * least):
                self.lost[week], ordinary[week] = True, np.inf

    def find_quiet_days(self, week_of: np.ndarray) -> list[tuple[int, int]]:
        """Runs that chance does not explain. Returns each one's first and last day.

        A run that began at the very end of an earlier week lowers only the weeks from the one in which it is plain.
        """
        runs, run, recent = dict[int, int](), list[int](), 0.0
        was_quiet: list[bool] = []  # of the days of business outside any gap
        for day, earlier in self._judged():
            if self.records[day] > self.quiet[day] * self.usual[day]:
                was_quiet += [True] * len(run) * (not run or run[0] not in runs) + [False]
                run, recent = [], 0
            elif self.usual[day] > 0:
                run, recent = [*run, day], recent + earlier[0]
                lately = was_quiet[-7 * CYCLES :]
                chance = ((sum(lately) + 0.5) / (len(lately) + 11)) ** len(run)
                is_sudden = self.records[run].sum() <= self.quiet[day] * recent
                least = _LEAST_DAYS + (self.records[run].sum() > _QUIET_FOR_ONE_ITEM * self.usual[run].sum())
                is_plain = len(run) >= least and self.usual[run].sum() >= _LEAST_MISSED and chance < _MOST_CHANCE
                if run[0] in runs or (is_plain and is_sudden):
                    runs[run[0]] = day
                    self.lost[[each for each in run if week_of[each] == week_of[day]]] = True
        return list(runs.items())


class Gaps(NamedTuple):
    """The gaps of one log."""

    missed: np.ndarray  # from week 1, the share of the usual records that is missing
    stretches: list[tuple[int, int]]  # between which moments it all but stops


def _gaps(rhythm: Rhythm, calendar: Calendar, periods: int, closed: set[date], one_item_until: float) -> Gaps:
    def steps(edges: np.ndarray, cycle: int) -> _Steps:
        spans = zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)
        shut = [bool(closed) and open_share(time_of(a), time_of(b), closed, EVEN_WEEKDAYS) < 1 for a, b in spans]
        quiet = np.where(edges[:-1] <= one_item_until, _QUIET_FOR_ONE_ITEM, _QUIET)
        return _Steps(rhythm, edges, cycle, np.array(shut), quiet)

    cycle = 168 // int(np.gcd(168, calendar.hours)) if 0 < calendar.hours < 168 else 1
    history = CYCLES * cycle if calendar.months < 12 else 0
    weeks = steps(np.array([edge(calendar, week) for week in range(1 - history, periods + 2)]), cycle)
    weeks.find_quiet_weeks()
    lost = np.flatnonzero(weeks.lost)
    missed = np.zeros(history + periods)
    missed[lost] = 1 - weeks.records[lost] / weeks.usual[lost]
    stretches = [(int(weeks.edges[week]), int(weeks.edges[week + 1])) for week in lost]
    if calendar.start and calendar.hours % 24 == 0 and calendar.months <= 1:
        days = steps(np.arange(weeks.edges[0], weeks.edges[-1] + 1, DAY), WEEK // DAY)
        week_of = np.searchsorted(weeks.edges, days.edges[:-1], side="right") - 1
        stretches += [(int(days.edges[a]), int(days.edges[b + 1])) for a, b in days.find_quiet_days(week_of)]
        usual = np.nan_to_num(days.usual)
        lacking = np.bincount(week_of, days.lost * (usual - days.records), len(missed))
        missed = np.maximum(missed, lacking / np.bincount(week_of, usual, len(missed)).clip(1))
    stretches = _joined([each for each in stretches if each[1] > edge(calendar, 1)])
    return Gaps(missed[history:], [_core(each, rhythm) for each in stretches] if calendar.start else stretches)


def _core(stretch: tuple[int, int], rhythm: Rhythm) -> tuple[int, int]:
    """The days without any record, if they are most of it. Business often ebbs before a closure."""
    days = np.arange(stretch[0], stretch[1] + 1, DAY)
    busy = np.r_[-1, np.flatnonzero(rhythm.between(days)), len(days) - 1]
    longest = np.diff(busy).argmax()
    begins, ends = int(days[busy[longest] + 1]), int(days[busy[longest + 1]])
    return (begins, ends) if ends - begins >= max(0.75 * (stretch[1] - stretch[0]), _LEAST_DAYS * DAY) else stretch


def _joined(stretches: list[tuple[int, int]]) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for begins, ends in sorted(stretches):
        if joined and begins <= joined[-1][1]:
            begins, ends = joined[-1][0], max(ends, joined.pop()[1])
        joined.append((begins, ends))
    return joined


def _weekdays(adoptions: Rhythm, before: int, closed: set[date]) -> tuple[float, ...]:
    """The adoptions of each day of the week from Monday, on average over the latest weeks before this moment."""
    edges = np.arange(before // DAY - 7 * CYCLES, before // DAY + 1) * DAY
    days = [time_of(moment).date() for moment in edges[:-1]]
    known = (edges[1:] > adoptions.begins) & np.array([day not in closed for day in days])
    weekday = np.array([day.weekday() for day in days])
    records, seen = np.bincount(weekday, known * adoptions.between(edges), 7), np.bincount(weekday, known, 7)
    # A thin log, or one that is dated by the week or the month, does not show on which days business is done.
    if records.sum() < 2 * _LEAST_MISSED or np.count_nonzero(records) < 3:
        return EVEN_WEEKDAYS
    return tuple(np.where(seen > 0, records / seen.clip(1), records.sum() / seen.sum()).round(3).tolist())


def _open_in_fact(adoptions: Rhythm, begins: int, ends: int, closed: set[date], weekdays: tuple[float, ...]) -> float:
    """Of a past week. Orders may come in on a closed day, and would otherwise be taken for a rise in demand."""
    planned = open_share(time_of(begins), time_of(ends), closed, weekdays)
    days = np.arange(begins // DAY * DAY, ends + DAY, DAY).clip(begins, ends)
    records = adoptions.between(days)
    on_open_days = records[[time_of(day).date() not in closed for day in days[:-1]]].sum()
    return min(planned * float(records.sum() / on_open_days), 1) if on_open_days else planned


class Openness(NamedTuple):
    """The first two are as the summary has them."""

    weeks: tuple[float, ...]
    weekdays: tuple[tuple[float, ...], ...]
    gaps: dict[str, Gaps]  # of each log


def settle_openness(db: Connection, span: Span, calendar: Calendar, closed: set[date]) -> Openness:
    """Only the adoptions and the `closed` days lower a week."""
    second_item = one(db, "SELECT min(week) FROM adoptions GROUP BY item ORDER BY 1 LIMIT 1 OFFSET 1")
    one_item_until = edge(calendar, min(second_item[0], span.periods + 1)) if second_item else np.inf
    gaps = {
        name: _gaps(log.rhythm, calendar, span.periods, closed, one_item_until if name == "adoptions" else -np.inf)
        for name, log in span.logs.items()
    }
    adoptions, shares = span.logs["adoptions"].rhythm, 1 - gaps["adoptions"].missed
    edges = [edge(calendar, week) for week in range(1, span.periods + 2)]
    # Thin adoptions cannot show a gap by themselves, but can share that of another log.
    for found in gaps.values():
        shared = (adoptions.between(np.array(edges)) == 0) & (found.missed >= 1 - _QUIET)
        shares[shared] = np.minimum(shares, 1 - found.missed)[shared]
    weekdays = tuple(_weekdays(adoptions, moment, closed) for moment in edges) if closed else ()
    for week, known in enumerate(weekdays[:-1]):
        shares[week] *= _open_in_fact(adoptions, edges[week], edges[week + 1], closed, known)
    return Openness(tuple(shares.round(4).tolist()) if (shares < 1).any() else (), weekdays, gaps)
