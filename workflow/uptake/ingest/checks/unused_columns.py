"""What unused columns say of the adoptions: that a row is none, which item it is, or when it was."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from uptake._errors import how_many, shown
from uptake.ingest.checks.rows import NO, YES, among, counted
from uptake.ingest.formats.layout import AUTO, DATED, plain
from uptake.ingest.parsing.staged_table import Staging
from uptake.ingest.parsing.times import Times
from uptake.ingest.parsing.values import missing
from uptake.ingest.settings import IngestSettings
from uptake.ingest.sql import literal, one

_FLAG_NAMES = (
    r"adopt|purchas|bought|conver|subscribed|sign(ed)?up|install|success|complet|paid|cancel|refund|returned|churn"
    r"|status|outcome|label|flag|quantity|^(is)?active$|^(y|event|uses?|value|qty)$"
)
_ITEM_NAMES = (
    r"item|product|sku|asin|artist|movie|film|tag|service|plan|brand|title|topic|game|song|track|book|course|feature"
    r"|innovation|technolog|drug|package|^app(id|name)?$"
)
_NOT_ITEM_NAMES = r"price|quantity|qty|count|total|amount|revenue|cost|tax|status|date|time|stage|percentage|tracking"
_UNDONE = r"cancell?ed|refunded|returned|failed|declined|void(ed)?|rejected|abandoned|chargeback|unpaid|expired"


class Unused(NamedTuple):
    """Counts and examples of an unused column's values. Those before `lacking` are of the rows that have a time."""

    filled: int
    yes: int
    no: int
    numbers: int  # values that begin like a number, as dates do too
    same_day: int  # values that begin like the row's time
    lacking: int  # dates in rows that have no time
    lowest: str | None
    highest: str | None
    yes_example: str | None
    no_example: str | None
    undone: str | None  # a word such as "cancelled"
    date: str | None  # of those that are counted in `lacking`

    @property
    def is_flag(self) -> bool:
        return self.yes + self.no == self.filled


def unused_columns(staging: Staging, never: str) -> dict[int, Unused]:
    """From one pass over the cells. `never` is SQL for a row without a time."""
    source = staging.source
    columns = [i for i in source.layout.others if source.layout.names[i] and i not in staging.used]
    if not columns:
        return {}
    time, day = source.cell("time"), r"regexp_extract({}, '^\d{{5}}|^[^ ]{{1,8}}')"
    cells = f"""SELECT unnest({columns}) AS i, unnest([{", ".join(f"c{i}" for i in columns)}]) AS x,
        NOT ({never}) AS timed, {missing(time)} AS blank, {day.format(time)} AS day
        FROM cells WHERE {counted(staging)}"""
    answers = staging.ask(
        f"""SELECT i, count(*) FILTER (timed), count(*) FILTER (yes), count(*) FILTER (no),
            count(*) FILTER (timed AND regexp_matches(x, '^\\W{{0,2}}\\d')),
            count(*) FILTER (timed AND {day.format("x")} = day), count(*) FILTER (dated),
            min(x) FILTER (timed), max(x) FILTER (timed), min(x) FILTER (yes), min(x) FILTER (no),
            min(x) FILTER (timed AND regexp_full_match(lower(x), '{_UNDONE}')), min(x) FILTER (dated)
        FROM (SELECT *, timed AND {among("x", YES)} AS yes, timed AND {among("x", NO)} AS no,
            blank AND regexp_matches(x, {literal(f"^(?:{DATED.pattern})")}) AS dated
            FROM ({cells}) WHERE NOT {missing("x")}) GROUP BY i"""
    )
    pieces: dict[int, list[Unused]] = {}
    for i, *values in answers:
        pieces.setdefault(i, []).append(Unused(*values))
    return {i: _joined(pieces[i]) for i in sorted(pieces)}


def _joined(pieces: list[Unused]) -> Unused:
    joined = {}
    for field, values in zip(Unused._fields, zip(*pieces, strict=True), strict=True):
        known = [value for value in values if value is not None]
        combine = max if field == "highest" else min
        joined[field] = sum(known) if isinstance(values[0], int) else combine(known, default=None)
    return Unused(**joined)  # type: ignore[arg-type]


def warnings_of(staging: Staging, unused: dict[int, Unused], times: Times, study: IngestSettings) -> Iterator[str]:
    """Once the adoptions are staged."""
    source = staging.source
    rows, distinct = one(staging.db, "SELECT count(*), count(DISTINCT (entity, item)) FROM adoptions")
    repeats = rows >= 1.5 * distinct
    # The other columns of a survey are attributes.
    survey = "profiles" in study.tables and study.tables["profiles"].path == source.spec.path
    sentences = [
        *(_no_adoption(staging, unused, study.item, repeats, survey) if source.spec.where is None else ()),
        *(_items(staging, unused, study.item, repeats) if source.spec.columns["item"] == AUTO else ()),
        *(_other_dates(staging, unused) if "" not in source.spec.lists["never"] else ()),
        *(_whole_months(staging) if not (study.period or times.numbered or times.format == "years") else ()),
    ]
    return (f"{source.name}: {sentence}" for sentence in sentences)


def _no_adoption(
    staging: Staging, unused: dict[int, Unused], item: str | None, repeats: bool, survey: bool
) -> Iterator[str]:
    remedy = "under `adoptions`, or set `where: {}` if every row is an adoption."
    for i, column in unused.items():
        name, key = shown(staging.source.layout.names[i]), plain(staging.source.layout.names[i])
        # In a panel an entity has a row for every period, so there any flag may be the one.
        alone = len(unused) == 1 and not survey and not re.match("is|has", key)
        suspect = repeats or alone or re.search(_FLAG_NAMES, key) or key.removeprefix("has") == plain(item or "")
        if column.is_flag and column.yes and column.no and suspect:
            yes, no = column.yes_example, column.no_example
            keep, other, count = (
                (no, yes, column.yes) if re.search("cancel|refund|return", key) else (yes, no, column.no)
            )
            yield (
                f"rows count as adoptions although the column {name} is {shown(other)} ({how_many(count, 'row')}); "
                f"leave them out with `where: {{{name}: {keep}}}` {remedy}"
            )
        elif column.undone:
            yield (
                f"rows count as adoptions although the column {name} says {shown(column.undone)}; list the values "
                f"that count with `where: {{{name}: [...]}}` {remedy}"
            )


def _items(staging: Staging, unused: dict[int, Unused], item: str | None, repeats: bool) -> Iterator[str]:
    layout = staging.source.layout
    if "item" in layout.roles:
        return
    keys = {i: plain(layout.names[i]) for i, each in unused.items() if each.lowest != each.highest and not each.is_flag}
    keys = {i: key for i, key in keys.items() if not re.search(_NOT_ITEM_NAMES, key)}
    found = [i for i, key in keys.items() if re.search(_ITEM_NAMES, key)]
    if not found and repeats:
        found = [i for i in keys if not unused[i].undone and (not unused[i].numbers or keys[i].startswith("column"))]
    remedy = "name its column with `item:` under `adoptions`, or set `item: null` there if there is only one item."
    if found:
        column = unused[found[0]]
        yield (
            f"all rows count as one item, although the column {shown(layout.names[found[0]])} holds values such as "
            f"{shown(column.lowest)} and {shown(column.highest)}; if these say the item, {remedy}"
        )
    elif item is not None:
        yield f"there is no item column, so every row counts as an adoption of the `item` {shown(item)}; {remedy}"


def _other_dates(staging: Staging, unused: dict[int, Unused]) -> Iterator[str]:
    layout = staging.source.layout
    # A list of people may well have a date of birth or of an interview for those who never adopt.
    found = [
        i for i, each in unused.items() if each.lacking and ("item" in layout.roles or 2 * each.same_day >= each.filled)
    ]
    if found:
        i = max(found, key=lambda i: (unused[i].lacking, unused[i].same_day))
        chosen, other = shown(layout.label(layout.roles["time"])), shown(layout.names[i])
        yield (
            f"rows count as never adopted since their {chosen} is empty, although {other} has a date such as "
            f"{shown(unused[i].date)} ({how_many(unused[i].lacking, 'row')}); set `time: {other}` under `adoptions`, "
            "or `never: ''` there if those rows are no adoptions."
        )


def _whole_months(staging: Staging) -> Iterator[str]:
    # The day before counts too: months may be dated by their end, or by midnight in another zone.
    share, months, januaries = one(
        staging.db,
        """SELECT avg((day(next) <= 2)::INT), count(DISTINCT date_trunc('month', next)), avg((month(next) = 1)::INT)
        FROM (SELECT time + INTERVAL 1 DAY AS next FROM adoptions)""",
    )
    if share >= 0.9 and months >= 3:
        unit = "year" if januaries >= 0.9 else "month"
        yield (
            f"{share:.0%} of the times are at the turn of a {unit}, so most weeks of 7 days have no adoption; "
            f"set `period: 1 {unit}`."
        )
