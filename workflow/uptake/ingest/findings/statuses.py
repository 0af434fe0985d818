"""Rows whose status says that they are no purchase: orders that fell through or were undone, and mere views.

Whoever cancels an order never had the item, but whoever cancels a subscription did.
"""

from collections.abc import Iterator, Mapping

from uptake._errors import how_many, listed, shown
from uptake.ingest.columns import (
    Values,
    columns_saying,
    counted_rows,
    counting_all,
    few_values,
    has_word,
    is_survey,
    tests_line,
    the_column,
    unjudged,
)
from uptake.ingest.finding import Finding, Harm, settled, undecided
from uptake.ingest.formats.layout import DATED
from uptake.ingest.formats.text import missing
from uptake.ingest.sql import column, one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.filters import counted
from uptake.ingest.tables.times import possible_times
from uptake.study.settings import IngestSettings

# Patterns for values.
_NEVER_HAD = (
    r"(payment )?(failed|declined)|void(ed)?|rejected|abandoned|incomplete( expired)?|draft"
    r"|refund(ed)?|return(ed)?|charge ?back|credit note|storniert"
)
_ENDED = r"cancell?(ed|ation)?|expired|unpaid"
_OF_OTHER_THINGS_TOO = r"return|draft|rejected|incomplete|expired|unpaid"  # such as a ticket, a beer or a leave
_OF_ORDERS = (
    r"paid|shipped|completed?|delivered|fulfilled|succe(ss|eded|ssful)|ok|settled|approved|confirmed|sale|invoiced?"
    r"|purchase"
)
_OF_SUBSCRIPTIONS = r"(in)?active|trial(ing)?|past due|paused|churned|ended|lapsed"
_BUYING = r"purchased?|buy|bought|order(ed)?|transaction|subscribed?|install(ed)?"
_BROWSING = r"(?!.*collect)(\w+ )*(view(ed)?|click(ed)?|cart|impression)( \w+)*|pv|pageview|addtocart"
# Patterns for a word of a column's name.
_STATUS = r"status|state|outcome|result"
_SUBSCRIPTIONS = r"subscri\w*|memberships?|contracts?|plans?|renew\w*"
_NOT_OF_THE_ROW = (
    r"coupon|voucher|promo\w*|discount|offer|card|warranty|loyalty|points|newsletter|e?mail|sms|review|survey"
    r"|customer|user|visitor|account|previous|prior|policy|deadline|by|until|before|window|eligible|due"
)
_CANCELLING, _UNDOING = r"cancel\w*", r"refund\w*|returned|void\w*|revers\w*|chargeback|storn\w*"
_LONGEST_WAIT = 21  # days, after which what is cancelled is no order


def _of_the_row(table: Table, columns: list[int]) -> list[int]:
    """The columns less those that tell of something else, such as the status of a coupon or the last day to cancel."""
    names = table.layout.names
    return [i for i in columns if not has_word(names[i], _NOT_OF_THE_ROW)]


def _dates_called(table: Table, columns: list[int], words: str) -> Iterator[tuple[int, list[str]]]:
    """The columns of dates whose names have one of these words, each with some of its values."""
    for i in _of_the_row(table, columns):
        if has_word(table.layout.names[i], words):
            values = column(table.db, f"SELECT c{i} FROM {counted(table)} WHERE NOT {missing(f'c{i}')} LIMIT 200")
            if values and all(map(DATED.match, values)):
                yield i, values


def _usual_wait(table: Table, i: int, dates: list[str]) -> float:
    """The median of the days from a row's time to its date in this column, or 0 if that cannot be told."""
    beginnings = possible_times(table.cell("time"), table.layout.values(table.layout.roles["time"]))
    for begins, ends in zip(beginnings, possible_times(f"c{i}", dates), strict=False):
        if not begins.numbered and not ends.numbered:
            days = f"date_diff('day', {begins.sql}, {ends.sql})"
            if wait := one(table.db, f"SELECT median({days}) FROM {counted(table)}")[0]:
                return float(wait)
    return 0


def are_subscriptions(table: Table) -> bool:
    """Whether the rows are subscriptions: by a status's words, by how long it takes to cancel one, or by a name."""
    columns = table.layout.others
    statuses = [values for _, values in few_values(table, _of_the_row(table, columns), table.cells)]
    with_endings = [values for values in statuses if values.matching(_ENDED)]
    if any(values.matching(_OF_SUBSCRIPTIONS) for values in with_endings):
        return True
    if any(values.matching(_OF_ORDERS) for values in with_endings):
        return False
    if any(_usual_wait(table, i, dates) > _LONGEST_WAIT for i, dates in _dates_called(table, columns, _CANCELLING)):
        return True
    return any(has_word(name, _SUBSCRIPTIONS) for name in [table.parts[0].path.name, *table.layout.names])


def still_adopted(table: Table, i: int, tests: object, rows: int) -> Finding:
    """The finding that subscriptions which have ended count. `tests` would leave them out."""
    seen = f"{the_column(table, i)} shows that {how_many(rows, 'subscription')} ended. What ended was still adopted."
    return settled(Harm.LITTLE, seen, None, tests_line(table, i, tests, "leave such rows out"), rows=rows)


def _of_words(table: Table, i: int, values: Values, is_filtered: bool) -> Iterator[Finding]:
    """`is_filtered` says that the config leaves out other words of this column. It may be older than these."""
    failing, ended = values.matching(_NEVER_HAD), values.matching(_ENDED)
    if is_filtered and values.matching(_BUYING):
        failing += values.matching(_BROWSING)
    if ended and are_subscriptions(table):
        yield still_adopted(table, i, {"not": ended}, values.rows(ended))
    else:
        failing += ended
    rows = values.rows(failing)
    if not 0 < rows < values.total():
        return
    seen = f"{the_column(table, i)} says {listed(failing)} in {how_many(rows, 'row')}"
    line = tests_line(table, i, {"not": failing}, "leave them out")
    is_status = has_word(table.layout.names[i], _STATUS) or values.matching(f"{_OF_ORDERS}|{_OF_SUBSCRIPTIONS}")
    is_plain = set(failing) - set(values.matching(_OF_OTHER_THINGS_TOO))
    is_only_a_mark = set(values) == {"", *failing}
    if is_filtered:
        counting = tests_line(table, i, sorted(values), "count these rows")
        yield undecided(Harm.WRONG_ADOPTERS, f"{seen}, which `where` lets count.", line, counting, rows=rows)
    elif is_status or (is_plain and is_only_a_mark):
        seen += ". Such rows are no adoptions, and are left out."
        yield settled(Harm.WRONG_ADOPTERS, seen, line, counting_all(table, i), rows=rows)
    elif is_plain:
        seen += ", which may mean no adoption."
        yield undecided(Harm.WRONG_ADOPTERS, seen, line, counting_all(table, i), rows=rows)


def _of_events(table: Table, i: int, values: Values) -> Finding:
    buying = values.matching(_BUYING)
    rows = values.total() - values.rows(buying)
    return settled(
        Harm.WRONG_ADOPTERS,
        f"{the_column(table, i)} has other events than {listed(buying)} in {how_many(rows, 'row')}, such as "
        f"{listed(values.matching(_BROWSING), 3)}. Such rows are no adoptions, and are left out.",
        tests_line(table, i, buying, "count only the purchases"),
        counting_all(table, i),
        rows=rows,
    )


def _of_dates(table: Table) -> Iterator[Finding]:
    """A `return_date` may as well end a journey or a loan, and surely does where most rows have one."""
    for i, dates in _dates_called(table, unjudged(table), f"{_CANCELLING}|{_UNDOING}|return"):
        name = table.layout.names[i]
        rows = counted_rows(table, f"NOT {missing(f'c{i}')}")
        all_rows = counted_rows(table, "true")
        if rows == all_rows or (has_word(name, "return(ed)?") and rows > all_rows / 2):
            continue
        seen = f"{the_column(table, i)} has a date such as {shown(dates[0])} in {how_many(rows, 'row')}"
        lines = tests_line(table, i, {"empty": True}, "leave them out"), counting_all(table, i)
        if has_word(name, _UNDOING):
            yield settled(Harm.WRONG_ADOPTERS, f"{seen}. Such rows were undone, and are left out.", *lines, rows=rows)
        elif has_word(name, _CANCELLING) and are_subscriptions(table):
            yield still_adopted(table, i, {"empty": True}, rows)
        else:
            seen += ". These may be orders that were undone, or adoptions that ended later."
            yield undecided(Harm.WRONG_ADOPTERS, seen, *lines, rows=rows)


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    if table.name != "adoptions" or table.given.where == {} or is_survey(table, study):
        return
    given = table.tests_by_column("where", table.given.where)
    filtered = [i for i in table.layout.others if isinstance(tests := given.get(i), Mapping) and tests.get("not")]
    columns = _of_the_row(table, [*unjudged(table), *filtered])
    found: list[Finding] = []
    for i, values in columns_saying(table, columns, f"{_NEVER_HAD}|{_ENDED}|{_BROWSING}"):
        if i not in filtered and values.matching(_BUYING) and values.matching(_BROWSING):
            found.append(_of_events(table, i, values))
        else:
            found += _of_words(table, i, values, i in filtered)
    yield from found
    if not any(finding.line for finding in found):  # or else the dates are judged by the rows that the words leave
        yield from _of_dates(table)
