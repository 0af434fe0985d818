"""Columns that are no plain attributes: names, codes, ranges such as 5+, lists such as genres, and remarks."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from uptake._errors import shown
from uptake.ingest.columns import the_column
from uptake.ingest.finding import Finding, Harm, Line, settled
from uptake.ingest.formats.layout import plain
from uptake.ingest.formats.text import missing
from uptake.ingest.sql import literal, one
from uptake.ingest.tables.attributes import cell_counts
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.parsing import Parsed, ParsedAttribute
from uptake.study.settings import IngestSettings

_RANGE = (
    r"(?i)\d+ ?(\+|plus|(or|and) (more|over|older|less|under))"
    r"|([<>≥≤]=?|over|under|(more|less) than) ?\d+|\d+ ?(-|to) ?\d+"
)
_MARKS = "|;,"  # between the values of a cell
# A small study has too few adopters to show by its values that such a column is the outcome.
_OUTCOME = r"toa|(is|has|(time|date|year|month|week)(of)?)?adopt(ed|er|ion)?(at|on|in|time|date|year|month|week|flag)?"
_CODE = r"(?i)(\b|_)(id|zip|code)$|postcode|zipcode"
_LEAST_UNIQUE = 10  # rows, from which it is no chance that all differ


def _chosen(table: Table) -> set[int]:
    """The columns of which the settings say how to read them."""
    spec = table.spec
    several = {table.position("several", name) for name in spec.several or {}}
    return several | table.positions("nominal", [*spec.nominal, *spec.ignore, *spec.keep])


def _listing(table: Table, key: str, i: int, meaning: str) -> Line:
    return Line([table.name], key, [table.reference(i)], meaning)


def _of_words(table: Table, columns: list[int]) -> Iterator[Finding]:
    """The activity is summed, which words cannot be."""
    for i in columns:
        if not table.has_row(rf"regexp_matches(c{i}, '\d')") and table.has_row(f"NOT {missing(f'c{i}')}"):
            seen = f"{the_column(table, i)} has no numbers to sum, and is left out."
            yield settled(Harm.LITTLE, seen, _listing(table, "ignore", i, "leave it out"))


def _of_ranges(table: Table, columns: list[int]) -> Iterator[Finding]:
    """Ranges among numbers would be refused as bad cells."""
    found = table.db.execute(
        f"""SELECT i, min(x) FILTER (number IS NULL), sum(n) FILTER (number IS NULL) AS ranges
        FROM {cell_counts(table, columns)} GROUP BY i
        HAVING ranges < sum(n) / 2 AND bool_and(number IS NOT NULL OR regexp_full_match(x, {literal(_RANGE)}))
        ORDER BY i"""
    ).fetchall()
    for i, example, rows in found:
        yield settled(
            Harm.LITTLE,
            f"{the_column(table, i)} has ranges such as {shown(example)} among its numbers, so all are categories.",
            _listing(table, "nominal", i, "read them as categories"),
            _listing(table, "ignore", i, "leave it out"),
            rows=rows,
        )


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    columns = sorted(set(table.unused) - _chosen(table))
    if table.name == "activity":
        yield from _of_words(table, columns)
    elif "profiles" in table.name and columns:
        yield from _of_ranges(table, columns)


def _list_mark(parsed: Parsed, attribute: ParsedAttribute) -> str | None:
    """The mark in cells such as Drama|Classic. Unlike a town and its country, the values change places."""
    cells = f"(SELECT DISTINCT {attribute.sql} AS x FROM {parsed.name}_rows)"
    for mark in _MARKS:
        tags = f"""(SELECT trim(unnest(tags)) AS tag, generate_subscripts(tags, 1) AS place, len(tags) = 1 AS is_alone
            FROM (SELECT string_split(x, {literal(mark)}) AS tags FROM {cells}))"""
        lists, values, moving = one(
            parsed.db,
            f"""SELECT coalesce(sum(seconds), 0), count(*), count(*) FILTER (moves) FROM (
                SELECT count(*) FILTER (place = 2) AS seconds,
                    (min(place) = 1 AND max(place) > 1) OR (bool_or(is_alone) AND count(*) > 1) AS moves
                FROM {tags} GROUP BY tag)""",
        )
        least_share = 0.5 if mark == "," else 0.25  # ordinary text has commas too
        if lists >= 3 and moving >= max(least_share * values, 2):
            return mark
    return None


class _Facts(NamedTuple):
    """What is counted of an attribute's values."""

    filled: int
    distinct: int
    is_serial: bool  # whether they are numbers without a gap
    has_marks: bool

    @staticmethod
    def sql(attribute: ParsedAttribute) -> str:
        x, is_number = attribute.sql, attribute.kind == "number"
        is_serial = f"max({x}) - min({x}) = count({x}) - 1" if is_number else "false"
        has_marks = "false" if is_number else f"bool_or(regexp_matches({x}, '[{_MARKS}]'))"
        return f"count({x}), count(DISTINCT {x}), {is_serial}, {has_marks}"


def _of_attribute(parsed: Parsed, attribute: ParsedAttribute, facts: _Facts) -> Iterator[Finding]:
    table, i = parsed.table, attribute.column
    about = the_column(table, i)
    ignoring = _listing(table, "ignore", i, "leave it out")
    keeping = _listing(table, "keep", i, "use it as it is")
    is_number = attribute.kind == "number"
    is_code = is_number and re.search(_CODE, attribute.name)
    is_unique = facts.filled >= _LEAST_UNIQUE and facts.distinct >= 0.95 * facts.filled
    if re.fullmatch(_OUTCOME, plain(attribute.name)):
        yield settled(Harm.KNOWS_THE_FUTURE, f"{about} may give away who adopts, and is left out.", ignoring, keeping)
    elif facts.has_marks and (mark := _list_mark(parsed, attribute)):
        several = Line([table.name], "several", {str(table.reference(i)): mark}, "read each")
        seen = f"{about} has several values in a cell, and each is an attribute of its own."
        yield settled(Harm.LITTLE, seen, several, keeping)
    elif is_unique and (not is_number or is_code or facts.is_serial):
        what = "entity" if table.name == "profiles" else "item"
        seen = f"{about} is unique per {what}, like a name, and is left out; `label` would show it."
        yield settled(Harm.LITTLE, seen, ignoring, keeping)
    elif is_code:
        nominal = _listing(table, "nominal", i, "read them as categories")
        yield settled(Harm.LITTLE, f"{about} has codes, so its numbers are categories.", nominal, keeping)


def in_study(draft: Draft) -> Iterator[Finding]:
    """This check follows the search for columns that know the future, which says more of a column of dates."""
    for parsed in (parsed for name, parsed in draft.parsed.items() if "profiles" in name):
        chosen = _chosen(parsed.table)
        for attribute in (attribute for attribute in parsed.attributes if attribute.column not in chosen):
            facts = _Facts(*one(draft.db, f"SELECT {_Facts.sql(attribute)} FROM {parsed.name}_rows"))
            yield from _of_attribute(parsed, attribute, facts)
