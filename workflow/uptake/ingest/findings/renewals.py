"""Renewals by subscribers who began before the logs do, which would pass for first adoptions."""

import re
from collections.abc import Iterator

from uptake._errors import how_many, listed
from uptake.ingest.columns import columns_saying, few_values, tests_line, the_column
from uptake.ingest.finding import Finding, Harm, Line, settled
from uptake.ingest.formats.layout import plain
from uptake.ingest.tables.cells import Table
from uptake.study.settings import IngestSettings

# "Auto renew" is how a subscription is set, and not what a row is.
_WORDS = r"(subscription |did )?(renew(al|ed)?|rebill(ing)?)( order| payment)?|auto ?renewed|subscription cycle"
_FLAGS = r"(is)?(renewal|rebill)(order|payment)?(flag)?"


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    if table.name != "adoptions" or table.spec.renewals is not None:
        return
    columns = table.layout.others
    flags = [i for i in columns if re.fullmatch(_FLAGS, plain(table.layout.names[i]))]
    found = [(i, values, values.yes) for i, values in few_values(table, flags) if not values.neither]
    found += [(i, values, values.matching(_WORDS)) for i, values in columns_saying(table, columns, _WORDS)]
    for i, values, marks in found:
        if 0 < (rows := values.rows(marks)) < values.total():
            yield settled(
                Harm.WRONG_ADOPTERS,
                f"{the_column(table, i)} says {listed(marks)} in {how_many(rows, 'row')}. Whoever first shows up with "
                "such a renewal is taken to have held the item since before week 1.",
                tests_line(table, i, marks, "take them for renewals", "renewals"),
                Line([table.name], "renewals", {}, "count them as adoptions"),
                rows=rows,
            )
            return
