"""Rows that take a purchase back, by a negative quantity or amount. The purchase that was returned still counts."""

import re
from collections.abc import Iterator

from uptake._errors import how_many
from uptake.ingest.columns import counting_all, has_word, is_survey, tests_line, the_column, unjudged
from uptake.ingest.finding import Finding, Harm, settled
from uptake.ingest.formats.layout import plain
from uptake.ingest.sql import one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.filters import counted
from uptake.ingest.tables.values import NEGATIVE
from uptake.study.settings import IngestSettings

_QUANTITY = r"(line)?(item|order|net|sales?)?(quantity|qty|units|pieces|menge|anzahl)(ordered|sold|purchased)?"
_MONEY = r"amount|total|price|revenue|sales|value|paid|spend|net|gross|count|betrag"
# Such amounts may be negative in a purchase.
_DEDUCTIONS = (
    r"disc\w*|coupon|voucher|promo\w*|rebate|savings?|credit|gift|points|refund\w*|profit|margin|balance|tax|fee"
    r"|shipping|change|diff\w*|adjust\w*"
)
_IS_NEGATIVE = f"regexp_matches(x, '{NEGATIVE}')"
_IS_ZERO = "try_cast(x AS DOUBLE) = 0"


def _of_column(table: Table, i: int, is_quantity: bool) -> Finding | None:
    """An amount of 0 may be a gift, and a column of mostly negative amounts is an account's view of purchases."""
    is_odd = f"{_IS_NEGATIVE} OR {_IS_ZERO}" if is_quantity else _IS_NEGATIVE
    if not one(table.db, f"SELECT 1 FROM (SELECT DISTINCT c{i} AS x FROM {table.cells}) HAVING bool_or({is_odd})"):
        return None
    rows, negative, zero, are_plain_numbers = one(
        table.db,
        rf"""SELECT sum(n), sum(n) FILTER ({_IS_NEGATIVE}), sum(n) FILTER ({_IS_ZERO}),
            bool_and(regexp_full_match(coalesce(x, ''), '-?\d+(\.\d\d?)?'))
        FROM (SELECT c{i} AS x, count(*) AS n FROM {counted(table)} GROUP BY x)""",
    )
    failing = negative or 0
    tests: dict[str, object] = {"negative": False}
    what = "negative"
    if is_quantity and are_plain_numbers:
        failing += zero or 0
        tests = {"above": 0}
        what = "0 or less"
    if not failing or failing >= (rows if is_quantity else rows / 2):
        return None
    seen = f"{the_column(table, i)} is {what} in {how_many(failing, 'row')}, as in a return. Such rows are left out."
    line = tests_line(table, i, tests, "leave them out")
    return settled(Harm.WRONG_ADOPTERS, seen, line, counting_all(table, i), rows=failing)


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    """One column is named at a time, and the others are judged by the rows that are then left."""
    if table.name != "adoptions":
        return
    names = table.layout.names
    quantities = [i for i in table.layout.others if re.fullmatch(_QUANTITY, plain(names[i]))]
    amounts = [i for i in table.layout.others if has_word(names[i], _MONEY) and not has_word(names[i], _DEDUCTIONS)]
    columns = dict.fromkeys(quantities if is_survey(table, study) else [*quantities, *amounts])
    given = table.tests_by_column("where", table.given.where)
    if any(given.get(i) == {"not": []} for i in columns):  # returns are to count, and their amounts are negative too
        return
    for i in columns:
        if i in unjudged(table) and i not in table.where and (finding := _of_column(table, i, i in quantities)):
            yield finding
            return
