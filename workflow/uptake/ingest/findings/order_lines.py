"""An export in which only an order's first line has its status, its customer or its time."""

from collections.abc import Iterator
from itertools import groupby

from uptake._errors import how_many, shown
from uptake.ingest.columns import the_column
from uptake.ingest.finding import Finding, Harm, Line, settled
from uptake.ingest.formats.layout import AUTO, DATED, Layout
from uptake.ingest.sql import one
from uptake.ingest.tables.cells import Table
from uptake.study.settings import IngestSettings

_MOST_TRIED = 5  # columns that may number the orders


def _may_number_orders(layout: Layout, i: int) -> bool:
    """An order's number is in every line, and an order's lines follow each other."""
    values = layout.values(i)
    runs = [value for value, _ in groupby(values)]
    return len(values) == len(layout.first_rows) and len(runs) == len(set(runs)) > 1


def _has_a_date_in_every_line(layout: Layout) -> bool:
    return any(sum(map(bool, map(DATED.match, layout.values(i)))) == len(layout.first_rows) for i in layout.others)


def _later_lines(table: Table, order: int, i: int) -> int:
    """How many later lines the orders have whose first has a value in column i. It is 0 if any has one of its own."""
    inherited, are_orders = one(
        table.db,
        f"""SELECT sum(lines - 1) FILTER (filled = 1),
            bool_and(entities <= 1 AND times <= 1 AND filled = (first IS NOT NULL)::INT)
        FROM (SELECT count(*) AS lines, count(c{i}) AS filled, first(c{i} ORDER BY piece, line) AS first,
                count(DISTINCT {table.cell("entity")}) AS entities, count(DISTINCT {table.cell("time")}) AS times
            FROM {table.loaded.sql} WHERE c{order} IS NOT NULL GROUP BY c{order})""",
    )
    return int(inherited or 0) if are_orders else 0


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    layout = table.layout
    if table.name != "adoptions" or table.spec.order != AUTO:
        return
    numbers = [i for i in table.unused if _may_number_orders(layout, i)][:_MOST_TRIED]
    read = [*table.where, layout.roles["entity"]]
    if not _has_a_date_in_every_line(layout):  # or else that may be the better time, which another check asks
        read.append(layout.roles["time"])
    for i in dict.fromkeys(read):
        if not numbers or not table.has_row(f"c{i} IS NULL"):
            continue
        for order in numbers:
            if rows := _later_lines(table, order, i):
                yield settled(
                    Harm.WRONG_ADOPTERS,
                    f"{the_column(table, i)} is filled only in the first line of each {shown(layout.names[order])}, so "
                    f"that cell also counts for {how_many(rows, 'later line')}.",
                    Line([table.name], "order", table.reference(order), "fill them in"),
                    Line([table.name], "order", None, "judge each line alone"),
                    rows=rows,
                )
                return
