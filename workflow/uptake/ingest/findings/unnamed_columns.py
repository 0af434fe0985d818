"""Unused columns of the adoptions that may say which item a row is, or when it was."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from uptake._errors import how_many, listed, shown
from uptake.ingest.columns import few_values, has_word, is_survey, the_column
from uptake.ingest.finding import Finding, Harm, Line, note, undecided
from uptake.ingest.formats.layout import AUTO, DATED, date_parts, plain
from uptake.ingest.formats.text import missing
from uptake.ingest.sql import literal, one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.filters import counted
from uptake.study.settings import IngestSettings

# Patterns for a word of a column's name.
_ITEMS = (
    r"(line)?(item|product|sku|asin|artist|movie|film|tag|service|plan|brand|title|topic|game|song|track|book|course"
    r"|feature|innovation|technology|drug|package|app)s?(id|name|code|no|number)?"
)
_NO_ITEMS = (
    r"price|quantity|qty|count|total|amount|revenue|cost|fee|tax|status|state|date|time|version|reason|channel|source"
    r"|method|payment|currency|country|region|city|store|device|platform|browser|campaign|coupon|job|customer|user"
)
# Each count, and the columns with which it begins again.
_WITHIN = {"day": ("year", "yr", "month"), **dict.fromkeys(("month", "week", "quarter"), ("year", "yr"))}


class _Candidate(NamedTuple):
    """A column that may be the items. The likeliest is the greatest."""

    has_the_item: bool
    is_named: bool
    earliness: int  # the negative of its position
    examples: tuple[str, str]


def _as_items(table: Table, i: int, study: IngestSettings) -> _Candidate | None:
    """It holds the study's item, has an item's name, or has recurring words that tell an entity's rows apart."""
    name, entity = table.layout.names[i], table.cell("entity")
    is_the_item = f"c{i} = {literal(study.item)}" if study.item else "false"
    lowest, highest, has_the_item, has_numbers, tells_apart = one(
        table.db,
        rf"""SELECT min(c{i}), max(c{i}), bool_or({is_the_item}), bool_or(regexp_matches(c{i}, '^\W{{0,2}}\d')),
            count(DISTINCT ({entity}, c{i})) >= 1.5 * count(DISTINCT {entity}) AND count(DISTINCT c{i}) < 0.9 * count(*)
        FROM {counted(table)} WHERE NOT {missing(f"c{i}")}""",
    )
    if lowest == highest:
        return None
    is_named = has_word(name, _ITEMS) and not is_survey(table, study)
    are_words = not DATED.match(lowest) and (not has_numbers or plain(name).startswith("column"))
    may_be = (is_named or (tells_apart and are_words)) and not has_word(name, _NO_ITEMS)
    return _Candidate(has_the_item, is_named, -i, (lowest, highest)) if has_the_item or may_be else None


def _item_column(table: Table, study: IngestSettings) -> Iterator[Finding]:
    flags = [i for i, values in few_values(table, table.unused) if not values.neither]
    candidates = [_as_items(table, i, study) for i in table.unused if i not in flags]
    if best := max(filter(None, candidates), default=None):
        i = -best.earliness
        yield undecided(
            Harm.WRONG_ADOPTERS,
            f"{the_column(table, i)} holds values such as {' and '.join(map(shown, best.examples))}, which may be the "
            "items.",
            Line([table.name], "item", table.reference(i), "read them so"),
            Line([table.name], "item", None, "take all rows for one item"),
        )
    elif study.item is not None:
        seen = f"{table.origin}: there is no item column, so every row is an adoption of {shown(study.item)}."
        yield note(Harm.LITTLE, seen)


def _day_in(cell: str) -> str:
    """SQL for about as much of a cell as names its day, in any format."""
    return rf"regexp_extract({cell}, '^\d{{5}}|^[^ ]{{1,8}}')"


def _other_dates(table: Table) -> Iterator[Finding]:
    """A list of people may well have a date of birth or of an interview for those who never adopt."""
    layout, time = table.layout, table.cell("time")
    if not table.unused or not one(table.db, f"FROM (SELECT DISTINCT {time} FROM {table.cells}) WHERE {missing(time)}"):
        return
    found = []
    for i in table.unused:
        is_lacking = f"{missing(time)} AND regexp_matches(c{i}, {literal(f'^(?:{DATED.pattern})')})"
        lacking, example, on_the_same_day, filled = one(
            table.db,
            f"""SELECT count(*) FILTER ({is_lacking}), min(c{i}) FILTER ({is_lacking}),
                count(*) FILTER ({_day_in(f"c{i}")} = {_day_in(time)}), count(*) FILTER (NOT {missing(time)})
            FROM {counted(table, never_too=True)} WHERE NOT {missing(f"c{i}")}""",
        )
        if lacking and ("item" in layout.roles or 2 * on_the_same_day >= filled):
            found.append((lacking, on_the_same_day, i, example))
    if found:
        rows, _, i, example = max(found)
        yield undecided(
            Harm.WRONG_ADOPTERS,
            f"{the_column(table, layout.roles['time'])} is empty in {how_many(rows, 'row')} in which "
            f"{shown(layout.names[i])} has a date such as {shown(example)}. Such rows would count as never adopted.",
            Line([table.name], "time", table.reference(i), "date all rows by that column"),
            Line([table.name], "never", [*table.spec.never, ""], "say that those rows are no adoptions"),
            rows=rows,
        )


def _counts_that_begin_again(table: Table) -> Iterator[Finding]:
    layout = table.layout
    at = layout.roles["time"]
    unit = plain(layout.names[at])
    are_counts = all(re.fullmatch(r"\D{0,5}\d{1,3}([.,]0)?", value) for value in layout.values(at))
    if "time" in layout.groups or not are_counts:
        return
    parts = date_parts(layout.names)
    for i in (i for i in layout.others if plain(layout.names[i]) in _WITHIN.get(unit, ())):
        lowest, highest = one(table.db, f"SELECT min(c{i}), max(c{i}) FROM {table.cells}")
        if lowest == highest:
            continue
        seen = f"{the_column(table, at)} would be read as one count from 1, although {shown(layout.names[i])} has "
        seen += f"{listed([lowest, highest])}."
        whole = [table.reference(each) for each in (parts if at in parts else [i, at])]
        together = Line([table.name], "time", whole, "read them together")
        alone = Line([table.name], "time", [table.reference(at)], "say that the count never begins again")
        if unit == "day" and at not in parts:
            yield undecided(Harm.WRONG_WEEK, f"{seen} If it begins again, give whole dates.", None, alone)
        else:
            yield undecided(Harm.WRONG_WEEK, seen, together, alone)
        return


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    if "time" in table.layout.roles:
        yield from _counts_that_begin_again(table)
    if table.name == "adoptions" and table.spec.item == AUTO and "item" not in table.layout.roles:
        yield from _item_column(table, study)
    if table.name == "adoptions" and "" not in table.spec.never:
        yield from _other_dates(table)
