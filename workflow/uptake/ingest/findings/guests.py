"""Rows without an id, such as the orders of guests, and adoptions without an item."""

from collections.abc import Iterator, Mapping

from uptake._errors import how_many, shown
from uptake.ingest.columns import tests_line, the_column
from uptake.ingest.finding import Finding, Harm, Line, settled, undecided
from uptake.ingest.formats.layout import ID_ROLES
from uptake.ingest.sql import one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.filters import counted
from uptake.study.settings import IngestSettings


def _of_role(table: Table, role: str) -> Iterator[Finding]:
    i = table.layout.roles[role]
    tests = table.where.get(i, {})
    if not isinstance(tests, Mapping) or "empty" in tests or not table.has_row(f"c{i} IS NULL"):
        return
    rows, others, first = one(
        table.db,
        f"""SELECT count(*) - count(c{i}), count(c{i}), min((piece, line)) FILTER (c{i} IS NULL)
        FROM {counted(table, never_too=role != "item")}""",
    )
    if not rows or not others:
        return
    leaving_out = tests_line(table, i, {"empty": False}, "leave them out")
    skipping = Line([], "on_bad_rows", "skip", "have them listed in rejected.csv with any other bad rows")
    if table.name == "adoptions" and role == "entity":
        seen = f"{the_column(table, i)} is empty in {how_many(rows, 'row')}, as for guests. Such rows are left out."
        yield settled(Harm.WRONG_ADOPTERS, seen, leaving_out, skipping, rows=rows)
    else:
        file, row = table.place(*first)
        seen = f"{file}, row {row}: the column {shown(table.layout.names[i])} is empty ({how_many(rows, 'such row')})."
        yield undecided(Harm.WRONG_FEATURES, seen, leaving_out, skipping, rows=rows)


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    if "profiles" in table.name or table.given.where == {} or table.spec.on_bad_rows == "skip":
        return
    for role in (*ID_ROLES, "item"):
        if role in table.layout.roles and role not in table.layout.groups:
            yield from _of_role(table, role)
