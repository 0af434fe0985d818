"""One item under two names, one after the other.

The old name stops at full pace just as the new one begins at that pace. In a catalogue that often happens by chance, so
the names must be alike too, or launches must be too rare for such a chance.
"""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import islice
from typing import NamedTuple

import numpy as np

from uptake._errors import shown
from uptake.ingest.finding import Finding, Harm, Line, undecided
from uptake.ingest.formats.layout import plain
from uptake.ingest.sql import literal, one
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.rhythm import DAY, edge, moment_in, time_of

_RECENT = 3  # weeks, over which an item's pace is taken
_LEAST_ADOPTERS = 3
_LEAST_MISSED = 10  # adopters, whom an item that has stopped would have had since
_MOST_COMPARED = 50  # items that stop, and items that begin with each
_MOST_SAID = 3
_MOST_CHANCE = 0.05  # that another launch comes as close to an item's end
# The words by which two variants of a product differ.
_VARIANTS = (
    r"black|white|gr[ae]y|red|green|blue|yellow|orange|pink|purple|brown|beige|navy|teal|cream|ivory|olive|mint"
    r"|x*[sml]|x+l|small|medium|large|spring|summer|autumn|fall|winter|january|february|march|april|may|june|july"
    r"|august|september|october|november|december|\d+\w{0,2}"
)


def first_adoptions(draft: Draft) -> str:
    """SQL for each item's adopters with their moments and weeks, less any stray dates."""
    rhythm = draft.span.logs["adoptions"].rhythm
    moment = moment_in(draft.calendar.start is None)
    return f"""(SELECT item, min({moment}) AS moment, min(week) AS week FROM adoptions
        WHERE {moment} BETWEEN {rhythm.begins} AND {rhythm.ends} GROUP BY item, id)"""


class _Life(NamedTuple):
    """An item's first and last moment with a new adopter, and its adopters per week at either end."""

    item: str
    first: int
    last: int
    first_pace: float
    last_pace: float


def _lives(draft: Draft, week: int) -> list[_Life]:
    """The items' lives, in the order in which they begin. `week` is the length of one."""
    recent = _RECENT * week
    ends = draft.span.logs["adoptions"].rhythm.ends + (1 if draft.calendar.start else week)
    rows = draft.db.execute(
        f"""WITH adopters AS MATERIALIZED {first_adoptions(draft)}
        SELECT item, first, last,
            count(*) FILTER (moment < first + {recent}) * {week} / least({recent}, {ends} - first),
            least(count(*) FILTER (moment > last - {recent}) / {_RECENT}, 2 * count(*) FILTER (moment > last - {week}))
        FROM adopters
        JOIN (SELECT item, min(moment) AS first, max(moment) AS last FROM adopters GROUP BY item) USING (item)
        GROUP BY item, first, last HAVING count(*) >= {_LEAST_ADOPTERS} ORDER BY first, item"""
    ).fetchall()
    return [_Life(*row) for row in rows]


def _are_alike(one: str, other: str) -> bool:
    """Whether two names look like one. Codes and numbered names are alike without being the same."""
    shorter, longer = sorted(map(plain, (one, other)), key=len)
    letters = re.sub(r"\d", "", shorter)
    if len(letters) < 3 or letters == re.sub(r"\d", "", longer):
        return False
    return shorter in longer or SequenceMatcher(None, shorter, longer).ratio() >= 0.8


def _are_variants(one: str, other: str) -> bool:
    """Whether each name has a colour, a size, a season or a number where the other has another."""
    ours, theirs = (set(re.findall(r"[^\W_]+", name.lower())) for name in (one, other))
    if not (ours & theirs and ours - theirs and theirs - ours):
        return False
    return all(re.fullmatch(_VARIANTS, word) for word in ours ^ theirs)


def _is_new_to_holders(draft: Draft, old: _Life, new: _Life, week: int) -> bool:
    """Whether holders of the old item take the new one far more often than they took the old one again."""
    moment = moment_in(draft.calendar.start is None)
    is_last_of_old = f"item = {literal(old.item)} AND {moment} > {old.last - _RECENT * week}"
    is_first_of_new = f"item = {literal(new.item)} AND {moment} < {new.first + _RECENT * week}"
    repeat_share, rows, by_holders = one(
        draft.db,
        f"""SELECT avg(is_held::INT) FILTER ({is_last_of_old}), count(*) FILTER ({is_first_of_new}),
            count(*) FILTER ({is_first_of_new} AND is_held)
        FROM (SELECT item, time, coalesce(time > since, false) AS is_held FROM adoptions LEFT JOIN (
            SELECT id, min(time) AS since FROM adoptions WHERE item = {literal(old.item)} GROUP BY id) USING (id))""",
    )
    expected = repeat_share * rows + 1
    return bool(by_holders > 2 * expected + 3 * np.sqrt(expected))


def _successions(draft: Draft, week: int) -> Iterator[tuple[_Life, _Life]]:
    """Each item that may have been renamed, with its likeliest new name. The study's own item comes first."""
    rhythm = draft.span.logs["adoptions"].rhythm
    begins, ends = rhythm.begins, rhythm.ends
    lives = _lives(draft, week)
    stopped = [
        life
        for life in lives
        if life.last - life.first >= week and life.last_pace * min((ends - life.last) / week, _RECENT) >= _LEAST_MISSED
    ]
    launches = np.array([life.first for life in lives])
    later_launches = np.count_nonzero(launches > begins + week)
    other_launches_per_week = (later_launches - 1) * week / max(ends - begins, week)
    stops = np.array([life.last for life in stopped])
    decided = draft.given.tables["adoptions"].rename or {}
    stopped.sort(key=lambda life: (life.item != draft.item, -life.last_pace))
    for old in (life for life in stopped[:_MOST_COMPARED] if life.item not in decided):
        first, after = np.searchsorted(launches, [old.last - min(2 * DAY, week // 2), old.last + week + 1])
        is_alone = after - first == 1 and np.count_nonzero(np.abs(stops - old.last) <= week) == 1
        by_pace = sorted(lives[first:after], key=lambda life: abs(np.log(life.first_pace / old.last_pace)))
        for new in by_pace[:_MOST_COMPARED]:
            if not 1 / 3 <= new.first_pace / old.last_pace <= 3 or _are_variants(old.item, new.item):
                continue
            weeks_apart = max(abs(new.first - old.last) / week, 1 / old.last_pace)
            is_no_chance = is_alone and 2 * weeks_apart * other_launches_per_week < _MOST_CHANCE
            if (is_no_chance or _are_alike(old.item, new.item)) and not _is_new_to_holders(draft, old, new, week):
                yield old, new
                break


def in_study(draft: Draft) -> Iterator[Finding]:
    if draft.given.tables["adoptions"].rename == {}:
        return
    calendar = draft.calendar
    week = edge(calendar, 2) - edge(calendar, 1)
    for old, new in islice(_successions(draft, week), _MOST_SAID):
        when = f"on {time_of(new.first).date()}" if calendar.start else f"in week {new.first // week}"
        yield undecided(
            Harm.WRONG_ADOPTERS,
            f"The item {shown(old.item)} stops just as {shown(new.item)} begins {when}, at the same pace. If it was "
            "renamed, it would seem to have died, and its holders would be prospects of the other.",
            Line(["adoptions"], "rename", {old.item: new.item}, "take them for one item"),
            Line(["adoptions"], "rename", {old.item: old.item}, "keep them apart"),
        )
