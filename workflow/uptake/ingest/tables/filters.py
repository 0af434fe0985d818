"""SQL for the rows that do not count, by `where` and `placeholders`."""

import re
from collections.abc import Iterable, Iterator, Mapping

from uptake._errors import shown
from uptake.ingest.formats.layout import ID_ROLES
from uptake.ingest.formats.text import missing
from uptake.ingest.sql import literal
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.notation import number_parser
from uptake.ingest.tables.values import NEGATIVE
from uptake.study.settings import Wanted

YES, NO = ("1", "true", "t", "y"), ("0", "false", "f", "n")


def spellings(values: Iterable[str]) -> set[str]:
    """In lower case, with those that saving and YAML make of them: 1.0 for 1, and true for yes."""
    found = set[str]()
    for value in (value.strip().lower() for value in values):
        if whole := re.fullmatch(r"(-?\d+)([.,]0+)?", value):
            found.update(whole[1] + ending for ending in ("", ".0", ",0", ".00", ",00", whole[2] or ""))
        else:
            found.update(
                next((words for words in (["true", "yes", "on"], ["false", "no", "off"]) if value in words), [value])
            )
    return found


def among(cell: str, values: Iterable[str]) -> str:
    """SQL for whether a cell has one of the values, in any spelling."""
    known = ", ".join(map(literal, sorted(spellings(values))))
    return f"lower(coalesce({cell}, '')) IN ({known})" if known else "false"


def failures(cell: str, wanted: Wanted, is_id: bool, number: str) -> Iterator[str]:
    """SQL for each way in which a cell can fail `where`. `number` is SQL for the cell as a number."""
    if not isinstance(wanted, Mapping):
        yield f"NOT {among(cell, wanted)}"
        return
    if "not" in wanted:
        yield among(cell, wanted["not"])
    if "empty" in wanted:
        empty = f"coalesce(clean_id({cell}), '') = ''" if is_id else missing(cell)  # an id may well be NA
        yield f"({empty}) <> {wanted['empty']}"
    if "negative" in wanted:
        yield f"regexp_matches(coalesce({cell}, ''), '{NEGATIVE}') <> {wanted['negative']}"
    if compares(wanted):
        yield missing(cell)
        yield from (
            f"{number} {sign} {wanted[test]}" for test, sign in (("above", "<="), ("below", ">=")) if test in wanted
        )


def compares(wanted: Wanted) -> bool:
    """Whether it needs the cell as a number."""
    return isinstance(wanted, Mapping) and bool(wanted.keys() & {"above", "below"})


def fails(table: Table, i: int, wanted: Wanted) -> str:
    """SQL for whether a column's cell fails these tests."""
    is_id = any(table.layout.roles.get(role) == i for role in (*ID_ROLES, "item"))
    number = f"{number_parser(table, [i])}(c{i})" if compares(wanted) else ""
    return f"({' OR '.join(failures(f'c{i}', wanted, is_id, number))})"


def passes(table: Table, tests: Mapping[int, Wanted]) -> str:
    """SQL for whether a row passes the tests of any of these columns."""
    return " OR ".join(f"{fails(table, i, wanted)} IS NOT TRUE" for i, wanted in tests.items()) or "false"


def leaving_out(table: Table) -> dict[str, str]:
    """Each reason to leave a row out, with its condition on the cells."""
    layout, placeholders = table.layout, table.spec.placeholders
    reasons = {f"{shown(layout.names[i])} fails `where`": fails(table, i, wanted) for i, wanted in table.where.items()}
    if placeholders:
        cells = [table.cell(role) for role in (*ID_ROLES, "item") if role in layout.roles]
        reasons["placeholder id"] = " OR ".join(among(cell, placeholders) for cell in cells)
    if "target" in layout.groups:
        reasons["nominates nobody"] = f"{table.cell('target')} IS NULL"
    return reasons


def _code(text: str) -> str:
    """SQL for a code without the zeros that saving adds: 99.0 is 99, and a date's midnight is that date."""
    return rf"regexp_replace(lower(trim({text})), '[ t]00:00(:00)?(\.0+)?(z|\+00(:00)?)?$|[.,]0+$', '')"


def never_adopted(adoptions: Table) -> str:
    """SQL for a row of the adoptions that has no time, or one that means never."""
    cell = adoptions.cell("time")
    if not adoptions.spec.never:
        return f"({missing(cell)} OR lower({cell}) = 'never')"
    codes = ", ".join(_code(literal(code)) for code in ["never", *adoptions.spec.never])
    return f"({missing(cell)} OR {_code(cell)} IN ({codes}))"


def counted(table: Table, never_too: bool = False) -> str:
    """SQL for the table's cells, less the rows that are left out and, but for `never_too`, those that never adopt."""
    conditions = list(leaving_out(table).values())
    if table.name == "adoptions" and not never_too:
        conditions.append(never_adopted(table))
    kept = " AND ".join(["ragged IS NULL", *(f"({condition}) IS NOT TRUE" for condition in conditions)])
    return f"(FROM {table.cells} WHERE {kept})"
