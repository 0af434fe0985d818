"""Profiles which say that an entity has opted out, or that an item is not on sale. To list neither is the safe side."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from uptake._errors import how_many
from uptake.ingest.columns import few_values, has_word, tests_line, the_column
from uptake.ingest.finding import Finding, Harm, Line, settled, undecided
from uptake.ingest.formats.layout import DATED, plain
from uptake.ingest.formats.text import missing
from uptake.ingest.sql import one
from uptake.ingest.tables.cells import Table
from uptake.study.settings import IngestSettings


class _Signs(NamedTuple):
    """Patterns for a table of profiles."""

    forbidding: str  # the name of a flag whose yes keeps a row off the lists, or of a date since which it is
    allowing: str  # the name of a flag whose no does, or of a stock
    words: str  # a status that does
    meaning: str


_CHANNEL = "(e?mail|sms|marketing)?"
_SIGNS = {
    "profiles": _Signs(
        forbidding=rf"(is|has)?{_CHANNEL}(unsubscribed?|opt(ed)?out|donot(contact|e?mail|call)|dnc|suppressed)"
        r"(of\w+|from\w+|flag|at|on|date)?",
        allowing=rf"accepts?(email|sms)?marketing|(has)?{_CHANNEL}(consent|opt(ed)?in)|(is)?(contactable|e?mailable)",
        words=r"unsubscribed|opt(ed)? ?out|do not contact",
        meaning="not to be contacted",
    ),
    "item_profiles": _Signs(
        forbidding=r"(is)?(discontinued|outofstock|soldout|archived|delisted|retired)(flag|at|on|date)?",
        allowing=r"(is)?(instock|available|active|published)|stock|(stock|inventory)(quantity|qty|level)|inventory",
        words=r"out ?of ?stock|sold ?out|discontinued|archived|delisted",
        meaning="not on sale",
    ),
}


class _Mark(NamedTuple):
    """The tests of `unlisted` for a column, and how many rows pass them."""

    tests: Any
    rows: int


def _by_date_or_stock(table: Table, i: int, signs: _Signs) -> _Mark | None:
    key = plain(table.layout.names[i])
    filled, example, are_numbers, highest, none_left = one(
        table.db,
        f"""SELECT count(*), min(cell), count(number) = count(*), max(number), count(*) FILTER (number < 1) FROM (
            SELECT c{i} AS cell, try_cast(c{i} AS DOUBLE) AS number FROM {table.cells} WHERE NOT {missing(f"c{i}")})""",
    )
    if re.fullmatch(signs.forbidding, key) and DATED.match(example or ""):
        return _Mark({"empty": False}, filled)
    if re.fullmatch(signs.allowing, key) and are_numbers and none_left and highest > 1:
        return _Mark({"below": 1}, none_left)
    return None


def _by_flag_or_word(table: Table, i: int, signs: _Signs) -> _Mark | None:
    name, words = table.layout.names[i], signs.words
    if table.name == "item_profiles" and has_word(name, r"status|state|stock|availab\w*"):
        words += "|unavailable"  # in any other column it is a missing value
    for _, values in few_values(table, [i], table.cells):
        marks = values.matching(words)
        if re.fullmatch(signs.forbidding, plain(name)) and not values.neither:
            marks = values.yes
        elif re.fullmatch(signs.allowing, plain(name)):
            marks += values.no
        if marks:
            return _Mark(marks, values.rows(marks))
    return None


def _marks(table: Table) -> dict[int, _Mark]:
    """The marks of the columns of which the config says nothing."""
    signs, layout = _SIGNS[table.name], table.layout
    decided = table.positions("keep", table.given.keep) | set(table.tests_by_column("unlisted", table.given.unlisted))
    marks = {}
    for i in (i for i in layout.others if i not in decided):
        mark = None
        if re.fullmatch(f"{signs.forbidding}|{signs.allowing}", plain(layout.names[i])):
            mark = _by_date_or_stock(table, i, signs) or _by_flag_or_word(table, i, signs)
        elif any(value[0].isalpha() for value in layout.values(i)):
            mark = _by_flag_or_word(table, i, signs)
        if mark:
            marks[i] = mark
    return marks


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    if table.name not in _SIGNS or table.given.unlisted == {}:
        return
    marks = _marks(table)
    for i, (tests, rows) in marks.items():
        seen = f"{the_column(table, i)} marks {how_many(rows, 'row')} as {_SIGNS[table.name].meaning}"
        unlisting = tests_line(table, i, tests, "keep them out", "unlisted")
        if len(marks) == 1 and not table.given.unlisted:
            listing = Line([table.name], "unlisted", {}, "list them too")
        else:
            listing = tests_line(table, i, [], "list them too", "unlisted")
        if (rows,) == one(table.db, f"SELECT count(*) FROM {table.cells}"):  # as where a shop tracks no stock
            yield undecided(Harm.WRONG_ENTITIES, f"{seen}, which is every row.", listing, unlisting, rows=rows)
        else:
            yield settled(
                Harm.WRONG_ENTITIES, f"{seen}. Such rows stay out of every list.", unlisting, listing, rows=rows
            )
