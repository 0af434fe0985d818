"""A column of yes and no that says which rows count, such as `adopted`, `cancelled` or `livemode`.

A flag's values cannot say what it means, so its whole name must. `is_gift` and `free_return` say nothing of that.
"""

import re
from collections.abc import Iterator

from uptake._errors import how_many, listed, shown
from uptake.ingest.columns import Values, counting_all, few_values, is_survey, tests_line, the_column, unjudged
from uptake.ingest.finding import Finding, Harm, settled, undecided
from uptake.ingest.findings.statuses import are_subscriptions, still_adopted
from uptake.ingest.formats.layout import plain
from uptake.ingest.sql import one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.filters import YES, among, counted
from uptake.study.settings import IngestSettings

# The names of flags whose no leaves a row out.
_COUNTS = {
    "adoptions": r"adopt(ed|er|ion|s)?|purchased|bought|converted|paid|completed?|success(ful)?|livemode",
    "interactions": r"tie|tied|edge|link|linked|connected|friends?|knows",
}
# The names of flags whose yes does.
_UNDONE = r"(test|sandbox)(mode)?|refund(ed)?|return(ed)?|void(ed)?|chargeback"
_ENDED = r"cancell?(ed|ation)?|storn\w*"
# These may be the outcome of a row, or may be anything else.
_MAYBE = r"y|label|outcome|event|status|flag|value|purchase|conversion|buy|kauf|gekauft"
# Beside a column of items, these are more likely to describe the customer.
_MAYBE_OF_ONE_ITEM = r"uses?|owns|installed|subscribed|signedup|.*(adopted|purchased|bought|converted).*"
_THE_ROW = "(order|purchase|transaction|payment|item|line|subscription)?"


def _is_called(name: str, pattern: str) -> bool:
    """Whether a name is one of these words, with no more around it than `is_order_refunded_flag` has."""
    return bool(re.fullmatch(f"(is|has|did|was|are)?{_THE_ROW}({pattern}){_THE_ROW}(flag|yn)?", plain(name)))


def _is_panel(table: Table, i: int) -> bool:
    """Whether most entities have a row for each period, in which the flag turns to yes at most once."""
    pair = ", ".join(table.cell(role) for role in ("entity", "item") if role in table.layout.roles)
    rows, time = counted(table), table.cell("time")
    (periods,) = one(table.db, f"SELECT count(DISTINCT {time}) FROM {rows}")
    (usual_rows,) = one(table.db, f"SELECT median(n) FROM (SELECT count(*) AS n FROM {rows} GROUP BY {pair})")
    if usual_rows < max(periods / 2, 3):
        return False
    steady, turning = one(
        table.db,
        f"""SELECT avg((turns <= 1)::INT), count(*) FILTER (turns = 1) FROM (
            SELECT count(*) FILTER (yes <> before) AS turns FROM (
                SELECT *, {among(f"c{i}", YES)} AS yes,
                    lag(yes) OVER (PARTITION BY {pair} ORDER BY piece, line) AS before
                FROM {rows})
            GROUP BY {pair})""",
    )
    return bool(steady >= 0.9 and turning)


def _left_out(table: Table, i: int, values: Values, failing: list[str]) -> Finding:
    rows = values.rows(failing)
    seen = f"{the_column(table, i)} is {shown(failing[0])} in {how_many(rows, 'row')}"
    lines = tests_line(table, i, {"not": failing}, "leave them out"), counting_all(table, i)
    if rows == values.total():
        return undecided(Harm.WRONG_ADOPTERS, f"{seen}, so no row would count.", lines[1], rows=rows)
    return settled(Harm.WRONG_ADOPTERS, f"{seen}. Such rows are left out.", *lines, rows=rows)


def _of_plain_flag(table: Table, i: int, values: Values) -> Iterator[Finding]:
    if values.neither and all(re.fullmatch(r"[\d.,]+", value) for value in values.neither):
        # It is a count or an amount, and what was free is still adopted.
        if values.no and "paid" not in plain(table.layout.names[i]):
            yield _left_out(table, i, values, values.no)
        return
    unclear = [*values.neither, ""] if "" in values else values.neither
    if values.yes and unclear and (values.no or not values.neither):
        rows = values.rows(unclear)
        what = listed(values.neither) or "empty"
        yield undecided(
            Harm.WRONG_ADOPTERS,
            f"{the_column(table, i)} says whether a row counts, but is {what} in {how_many(rows, 'row')}.",
            tests_line(table, i, values.yes, f"count only the rows that say {shown(values.yes[0])}"),
            tests_line(table, i, {"not": values.no}, "count these rows too"),
            rows=rows,
        )
    elif values.no and not values.neither:
        yield _left_out(table, i, values, values.no)


def _may_be_the_outcome(table: Table, i: int, study: IngestSettings) -> bool:
    name = table.layout.names[i]
    if _is_called(name, _MAYBE):
        return True
    of_one_item = "|".join(filter(None, [_MAYBE_OF_ONE_ITEM, plain(study.item or "")]))
    return ("item" not in table.layout.roles and _is_called(name, of_one_item)) or _is_panel(table, i)


def _of_other_flag(table: Table, i: int, values: Values, study: IngestSettings) -> Iterator[Finding]:
    name = table.layout.names[i]
    if _is_called(name, _ENDED) and are_subscriptions(table):
        yield still_adopted(table, i, {"not": values.yes}, values.rows(values.yes))
    elif _is_called(name, f"{_UNDONE}|{_ENDED}"):
        yield _left_out(table, i, values, values.yes)
    elif values.no and _may_be_the_outcome(table, i, study):
        rows = values.rows(values.no)
        yield undecided(
            Harm.WRONG_ADOPTERS,
            f"{the_column(table, i)} is {shown(values.no[0])} in {how_many(rows, 'row')}, which may mean no adoption.",
            tests_line(table, i, values.yes, "leave them out"),
            counting_all(table, i),
            rows=rows,
        )


def _is_a_flag(values: Values) -> bool:
    return bool(values.yes) and not values.neither and values.rows(values.yes) < values.total()


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    if table.name not in _COUNTS:
        return
    plain_flags = [i for i in unjudged(table) if _is_called(table.layout.names[i], _COUNTS[table.name])]
    for i, values in few_values(table, plain_flags):
        yield from _of_plain_flag(table, i, values)
    if table.name == "adoptions" and not is_survey(table, study):
        others = [i for i in unjudged(table) if i not in plain_flags]
        flags = [i for i, values in few_values(table, others, table.cells) if _is_a_flag(values)]
        for i, values in few_values(table, flags):
            if _is_a_flag(values):
                yield from _of_other_flag(table, i, values, study)
