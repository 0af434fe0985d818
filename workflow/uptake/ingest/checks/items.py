"""Items that are not what they seem: charges such as postage, one item under two names, and its earlier holders."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from uptake._errors import how_many, listed, shown
from uptake.ingest.calendar import Calendar
from uptake.ingest.checks.rhythm import DAY, WEEK, edge, lower_median, time_of
from uptake.ingest.checks.span import Span
from uptake.ingest.formats.layout import plain
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.sql import Connection, column, literal, one

_CHARGES = re.compile(
    r"(?i)(dotcom|standard|express|nextday)?(postage|shipping|delivery|carriage|freight|handling)((and|&)(packing|handling))?"
    r"(fees?|charges?|costs?)?|(bank|service|card|payment|transaction|amazon)(fees?|charges?)|discounts?|vat|salestax"
    r"|pack(ag)?ing(fees?|charges?|costs?)|surcharge|rounding|adjustment|versand(kosten)?|porto"
)
_RECENT = 3  # weeks, over which an item's pace is taken
_LEAST_ADOPTERS, _LEAST_MISSED, _LEAST_HOLDERS = 3, 10, 20
_MOST_COMPARED = 50  # items that stop, and items that begin with each


def charges_among(items: list[str]) -> list[str]:
    """By their names, or as the few words in a column of numbered codes."""
    words = [item for item in items if not item[0].isdecimal()]
    if len(words) <= min(len(items) / 50, 20):
        return words
    return [item for item in words if len(item) < 40 and _CHARGES.fullmatch(re.sub("[ _-]", "", item))]


def charge_warnings(adoptions: StagedTable, item: str | None) -> Iterator[str]:
    source = adoptions.source
    at = source.layout.roles.get("item")
    if at is None or at in source.where or source.spec.where == {}:
        return
    items = column(adoptions.db, "SELECT item FROM adoptions GROUP BY item ORDER BY count(*) DESC, item")
    if charges := [charge for charge in charges_among(items) if charge != item]:
        name = shown(source.layout.names[at])
        yield (
            f"{source.name}: the column {name} holds what may be no products but charges such as postage, which "
            f"would be recommended; leave them out with `where: {{{name}: {{not: [{listed(charges, 20)}]}}}}` under "
            "`adoptions`, or write `not: []` there if all are items."
        )


def _first_adoptions(calendar: Calendar, span: Span) -> str:
    """SQL for each item's adopters with their moments and weeks, less any stray dates."""
    rhythm, moment = span.logs["adoptions"].rhythm, "epoch_us(time)" if calendar.start else f"time::BIGINT * {WEEK}"
    return f"""(SELECT item, min({moment}) AS moment, min(week) AS week FROM adoptions
        WHERE {moment} BETWEEN {rhythm.begins} AND {rhythm.ends} GROUP BY item, entity)"""


class _Life(NamedTuple):
    """An item's first and last moment with a new adopter, and its adopters per week at either end."""

    item: str
    first: int
    last: int
    first_pace: float
    last_pace: float


def _are_alike(one: str, other: str) -> bool:
    """Codes and numbered names are alike without being the same."""
    one, other = sorted(map(plain, (one, other)), key=len)
    if len(re.sub(r"\d", "", one)) < 3 or re.sub(r"\d", "", one) == re.sub(r"\d", "", other):
        return False
    return one in other or SequenceMatcher(None, one, other).ratio() >= 0.8


def renaming_warnings(db: Connection, calendar: Calendar, span: Span, item: str | None) -> Iterator[str]:
    """An item stops at full pace just as another begins at that pace, and either their names are alike or no other
    item stops or begins then."""
    week, rhythm = edge(calendar, 2) - edge(calendar, 1), span.logs["adoptions"].rhythm
    recent, step = _RECENT * week, 0 if calendar.start else week
    rows = db.execute(
        f"""SELECT item, first, last,
            count(*) FILTER (moment < first + {recent}) * {week} / least({recent}, {rhythm.ends + step + 1} - first),
            least(count(*) FILTER (moment > last - {recent}) / {_RECENT}, 2 * count(*) FILTER (moment > last - {week}))
        FROM (SELECT *, min(moment) OVER (PARTITION BY item) AS first, max(moment) OVER (PARTITION BY item) AS last
            FROM {_first_adoptions(calendar, span)}) GROUP BY item, first, last
        HAVING count(*) >= {_LEAST_ADOPTERS} ORDER BY first, item"""
    ).fetchall()
    lives = [_Life(*row) for row in rows]
    launches = np.array([life.first for life in lives])
    stopped = [
        life
        for life in lives
        if life.last - life.first >= week
        and life.last_pace * min((rhythm.ends - life.last) / week, _RECENT) >= _LEAST_MISSED
    ]
    pairs, stops = [], np.array([life.last for life in stopped])
    for old in sorted(stopped, key=lambda life: (life.item != item, -life.last_pace))[:_MOST_COMPARED]:
        begun = lives[slice(*np.searchsorted(launches, [old.last - min(2 * DAY, week // 2), old.last + week + 1]))]
        is_alone = len(begun) == 1 == np.count_nonzero(np.abs(stops - old.last) <= week)
        for new in sorted(begun, key=lambda life: abs(np.log(life.first_pace / old.last_pace)))[:_MOST_COMPARED]:
            if 1 / 3 <= new.first_pace / old.last_pace <= 3 and (is_alone or _are_alike(old.item, new.item)):
                pairs.append((item not in (old.item, new.item), -old.last_pace, old, new))
    for *_, old, new in sorted(pairs)[:3]:
        when = f"on {time_of(new.first).date()}" if calendar.start else f"in week {rhythm.time(new.first)}"
        yield (
            f"The item {shown(old.item)} stops just as {shown(new.item)} begins {when}, at the same pace. If it was "
            "renamed, give all its rows one name: as it is, it seems to have died, and its holders are prospects of "
            "the other."
        )


def earlier_holder_warnings(db: Connection, calendar: Calendar, span: Span, item: str | None) -> Iterator[str]:
    """A log that begins with all who held an item by then has far more adopters on that day than in later weeks."""
    of_item = "true" if item is None else f"item = {literal(item)}"
    length = min(DAY, edge(calendar, 2) - edge(calendar, 1)) if calendar.start else WEEK
    since = f"floor(moment / {length}) - min(floor(moment / {length})) OVER ()"
    if span.last_week < 2 or one(db, f"SELECT min(week) FROM {_first_adoptions(calendar, span)} WHERE {of_item}") != (
        1,
    ):
        return
    counts = db.execute(
        f"""SELECT item, min(moment), count(*) FILTER (days = 0), count(*) FILTER (days = 1),
            [{", ".join(f"count(*) FILTER (week = {week})" for week in range(2, min(span.last_week, 5) + 1))}]
        FROM (SELECT *, {since} AS days FROM {_first_adoptions(calendar, span)} WHERE {of_item} AND week <= 5)
        GROUP BY item HAVING count(*) >= {_LEAST_ADOPTERS} ORDER BY 4 DESC, item"""
    ).fetchall()
    piles = [
        (name, moment, first_day)
        for name, moment, first_day, next_day, weeks in counts
        if first_day >= max(3 * max(weeks[0], lower_median(np.array(weeks))), 5 * next_day, _LEAST_ADOPTERS)
    ]
    holders = sum(count for *_, count in piles)
    if holders >= _LEAST_HOLDERS and holders >= lower_median(np.sum([row[-1] for row in counts], axis=0)):
        what = shown(piles[0][0]) + (f" and {how_many(len(piles) - 1, 'more item')}" if len(piles) > 1 else "")
        when, remedy = "", "give them the week 0"
        if calendar.start:
            start = str(calendar.begins(2)).removesuffix(" 00:00:00")
            when, remedy = f", all on {time_of(piles[0][1]).date()}", f"set `start: {start}`"
        yield (
            f"Week 1 begins with {holders:,} adoptions of {what}{when}, far more than any of the next weeks has. If "
            f"these entities held it before the logs begin, the forecast is too low; {remedy} to make them history."
        )
