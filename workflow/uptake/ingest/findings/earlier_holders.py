"""A log that begins with all who held an item by then, and so has far more adopters on that day than in later weeks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uptake._errors import how_many, shown
from uptake.ingest.finding import Finding, Harm, Line, note, settled, undecided
from uptake.ingest.findings.renamed_items import first_adoptions
from uptake.ingest.sql import literal
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.rhythm import DAY, WEEK, edge, lower_median, time_of

_LEAST_ADOPTERS = 3  # of one item
_LEAST_HOLDERS = 20  # of all items
_LAST_WEEK = 5  # with which the first day is compared


class _Beginning(NamedTuple):
    """An item's adopters on the log's first day, on its second, and in each week from the second on."""

    item: str
    first_day: int
    second_day: int
    later_weeks: list[int]

    @property
    def is_a_pile(self) -> bool:
        """The rush at a launch dies down over days, but earlier holders all have one date."""
        usual = max(self.later_weeks[0], lower_median(np.array(self.later_weeks)))
        return self.first_day >= max(3 * usual, 5 * self.second_day, _LEAST_ADOPTERS)


def _beginnings(draft: Draft) -> list[_Beginning]:
    """Those of the study's item, or else of all, the largest first. An item that is launched later has no pile."""
    calendar, log = draft.calendar, draft.span.logs["adoptions"]
    day = min(DAY, edge(calendar, 2) - edge(calendar, 1)) if calendar.start else WEEK
    days = f"floor(moment / {day}) - {log.rhythm.begins // day}"
    weeks = range(2, min(draft.span.periods, _LAST_WEEK) + 1)
    per_week = ", ".join(f"count(*) FILTER (week = {week})" for week in weeks)
    of_item = "true" if draft.item is None else f"item = {literal(draft.item)}"
    rows = draft.db.execute(
        f"""SELECT item, count(*) FILTER ({days} = 0), count(*) FILTER ({days} = 1), [{per_week}]
        FROM {first_adoptions(draft)} WHERE {of_item} AND week <= {_LAST_WEEK}
        GROUP BY item HAVING count(*) >= {_LEAST_ADOPTERS} ORDER BY 2 DESC, item"""
    ).fetchall()
    return [_Beginning(*row) for row in rows]


def in_study(draft: Draft) -> Iterator[Finding]:
    log, is_dated = draft.span.logs["adoptions"], draft.calendar.start is not None
    if log.first_week != 1 or draft.given.tables["adoptions"].launch:
        return
    beginnings = _beginnings(draft)
    piles = [each for each in beginnings if each.is_a_pile]
    holders = sum(pile.first_day for pile in piles)
    if holders < _LEAST_HOLDERS or holders < lower_median(np.sum([each.later_weeks for each in beginnings], axis=0)):
        return
    what = shown(piles[0].item) + (f" and {how_many(len(piles) - 1, 'more item')}" if len(piles) > 1 else "")
    when = f", all on {time_of(log.rhythm.begins).date()}" if is_dated else ""
    seen = (
        f"The first week begins with {holders:,} adoptions of {what}{when}, far more than any of the next weeks has. "
        "These entities may have adopted before the logs begin"
    )
    if not is_dated or draft.parsed["adoptions"].formats["time"] == "seconds":
        yield note(Harm.WRONG_LEVEL, f"{seen}; if so, give them a time before week 1.", rows=holders)
        return
    if draft.span.periods < 3:
        yield note(Harm.WRONG_LEVEL, f"{seen}, but the study is too short to do without that week.", rows=holders)
        return
    lines = (
        Line([], "start", str(draft.calendar.begins(2)).removesuffix(" 00:00:00"), "make them history"),
        Line(["adoptions"], "launch", True, "learn from that week too"),
    )
    if draft.study.start or draft.study.periods:  # uptake moves no start or end that the user has set
        yield undecided(Harm.WRONG_LEVEL, f"{seen}.", *lines, rows=holders)
    else:
        yield settled(Harm.WRONG_LEVEL, f"{seen}, so that week is history.", *lines, rows=holders)
