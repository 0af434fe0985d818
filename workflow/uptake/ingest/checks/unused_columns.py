"""What unused columns say of a log.

Of the adoptions: that a row is none, which item it is, or when it was. Of the interactions: which way one went, who
else took part, when, and how strongly.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from uptake._errors import how_many, listed, shown
from uptake.ingest.checks.rows import NEGATIVE, NO, YES, among, counted
from uptake.ingest.formats.layout import AUTO, DATED, numbered_like, plain
from uptake.ingest.formats.text import missing
from uptake.ingest.parsing.source import INCOMING, OUTGOING
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.parsing.times import Times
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
_UNDONE = r"cancell?(ed|ation)|refund(ed)?|return(ed)?|credit note|failed"
_UNDONE += r"|declined|void(ed)?|rejected|abandoned|chargeback|unpaid|expired"
_UNDOING_NAMES = r"cancel|refund|return|void|revers|chargeback"
_MONEY_NAMES = r"amount|total|price|revenue|sales|value|paid|spend|^(net|gross|count)$"
_SHORT_NUMBER = r"[-+]?\d{1,6}([.,]\d*)?"
_DATE_IN_A_PATH = r"(?<![^\W_])(?:19|20)\d\d(?:[-_/]?W?\d\d){0,2}(?![^\W_])"


class Unused(NamedTuple):
    """Counts and examples of an unused column's values. Those before `lacking` are of the rows that have a time."""

    filled: int
    yes: int
    no: int
    numbers: int  # values that begin like a number, as dates do too
    same_day: int  # values that begin like the row's time
    negative: int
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


def unused_columns(staged: StagedTable, never: str) -> dict[int, Unused]:
    """From one pass over the cells. `never` is SQL for a row without a time."""
    source = staged.source
    if not (columns := staged.unused):
        return {}
    time, day = source.cell("time"), r"regexp_extract({}, '^\d{{5}}|^[^ ]{{1,8}}')"
    cells = f"""SELECT unnest({columns}) AS i, unnest([{", ".join(f"c{i}" for i in columns)}]) AS x,
        NOT ({never}) AS timed, {missing(time)} AS blank, {day.format(time)} AS day
        FROM cells WHERE {counted(staged)}"""
    answers = staged.ask(
        f"""SELECT i, count(*) FILTER (timed), count(*) FILTER (yes), count(*) FILTER (no),
            count(*) FILTER (timed AND regexp_matches(x, '^\\W{{0,2}}\\d')),
            count(*) FILTER (timed AND {day.format("x")} = day),
            count(*) FILTER (timed AND regexp_matches(x, '{NEGATIVE}')), count(*) FILTER (dated),
            min(x) FILTER (timed), max(x) FILTER (timed), min(x) FILTER (yes), min(x) FILTER (no),
            min(x) FILTER (timed AND regexp_full_match(lower(x), '{_UNDONE}')), min(x) FILTER (dated)
        FROM (SELECT *, timed AND {among("x", YES)} AS yes, timed AND {among("x", NO)} AS no,
            blank AND regexp_matches(x, {literal(f"^(?:{DATED.pattern})")}) AS dated
            FROM ({cells}) WHERE NOT {missing("x")}) GROUP BY i"""
    )
    per_segment: dict[int, list[Unused]] = {}
    for i, *values in answers:
        per_segment.setdefault(i, []).append(Unused(*values))
    return {i: _joined(per_segment[i]) for i in sorted(per_segment)}


def _joined(per_segment: list[Unused]) -> Unused:
    joined = {}
    for field, values in zip(Unused._fields, zip(*per_segment, strict=True), strict=True):
        known = [value for value in values if value is not None]
        combine = max if field == "highest" else min
        joined[field] = sum(known) if isinstance(values[0], int) else combine(known, default=None)
    return Unused(**joined)  # type: ignore[arg-type]


def adoption_warnings(
    staged: StagedTable, unused: dict[int, Unused], times: Times, study: IngestSettings
) -> Iterator[str]:
    """Once the adoptions are staged."""
    source = staged.source
    rows, distinct = one(staged.db, "SELECT count(*), count(DISTINCT (entity, item)) FROM adoptions")
    repeats = rows >= 1.5 * distinct
    # The other columns of a survey are attributes.
    survey = "profiles" in study.tables and study.tables["profiles"].path == source.spec.path
    sentences = [
        *(_no_adoption(staged, unused, study.item, repeats, survey) if source.spec.where is None else ()),
        *(_undone_later(staged, unused) if source.spec.where != {} and not survey else ()),
        *(_items(staged, unused, study.item, repeats) if source.spec.columns["item"] == AUTO else ()),
        *(_other_dates(staged, unused) if "" not in source.spec.lists["never"] else ()),
        *(_whole_months(staged) if not (study.period or times.numbered or times.format == "years") else ()),
    ]
    return (f"{source.name}: {sentence}" for sentence in sentences)


def _no_adoption(
    staged: StagedTable, unused: dict[int, Unused], item: str | None, repeats: bool, survey: bool
) -> Iterator[str]:
    remedy = "under `adoptions`, or set `where: {}` if every row is an adoption."
    for i, column in unused.items():
        name, key = shown(staged.source.layout.names[i]), plain(staged.source.layout.names[i])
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


def _undone_later(staged: StagedTable, unused: dict[int, Unused]) -> Iterator[str]:
    """An order that was cancelled is no adoption, but a subscription that was is one. So these only warn."""
    remedy = "under `adoptions`, or set `where: {}` if every row is an adoption."
    for i, column in unused.items():
        name, key = shown(staged.source.layout.names[i]), plain(staged.source.layout.names[i])
        if re.search(_UNDOING_NAMES, key) and DATED.match(column.lowest or ""):
            yield (
                f"rows count as adoptions although the column {name} has a date such as {shown(column.lowest)} "
                f"({how_many(column.filled, 'row')}); leave them out with `where: {{{name}: {{empty: true}}}}` {remedy}"
            )
        elif re.search(_MONEY_NAMES, key) and 0 < column.negative < column.filled / 2:
            yield (
                f"rows count as adoptions although the column {name} is negative, as in a refund "
                f"({how_many(column.negative, 'row')}); leave them out with `where: {{{name}: {{above: 0}}}}` {remedy}"
            )


def _items(staged: StagedTable, unused: dict[int, Unused], item: str | None, repeats: bool) -> Iterator[str]:
    layout = staged.source.layout
    if "item" in layout.roles:
        return
    keys = {i: plain(layout.names[i]) for i, seen in unused.items() if seen.lowest != seen.highest and not seen.is_flag}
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


def _other_dates(staged: StagedTable, unused: dict[int, Unused]) -> Iterator[str]:
    layout = staged.source.layout
    # A list of people may well have a date of birth or of an interview for those who never adopt.
    found = [
        i for i, seen in unused.items() if seen.lacking and ("item" in layout.roles or 2 * seen.same_day >= seen.filled)
    ]
    if found:
        i = max(found, key=lambda i: (unused[i].lacking, unused[i].same_day))
        chosen, other = shown(layout.label(layout.roles["time"])), shown(layout.names[i])
        yield (
            f"rows count as never adopted since their {chosen} is empty, although {other} has a date such as "
            f"{shown(unused[i].date)} ({how_many(unused[i].lacking, 'row')}); set `time: {other}` under `adoptions`, "
            "or `never: ''` there if those rows are no adoptions."
        )


def _whole_months(staged: StagedTable) -> Iterator[str]:
    # The day before counts too: months may be dated by their end, or by midnight in another zone.
    share, months, januaries = one(
        staged.db,
        """SELECT avg((day(next) <= 2)::INT), count(DISTINCT date_trunc('month', next)), avg((month(next) = 1)::INT)
        FROM (SELECT time + INTERVAL 1 DAY AS next FROM adoptions)""",
    )
    if share >= 0.9 and months >= 3:
        unit = "year" if januaries >= 0.9 else "month"
        yield (
            f"{share:.0%} of the times are at the turn of a {unit}, so most weeks of 7 days have no adoption; "
            f"set `period: 1 {unit}`."
        )


def interaction_warnings(staged: StagedTable) -> Iterator[str]:
    source, unused = staged.source, staged.unused
    further = _further_ids(staged, unused)
    sentences = [*_direction(staged, unused), *_unused_numbers(staged, [i for i in unused if i not in further])]
    sentences += _dated_files(staged)
    if further:
        names = source.layout.names
        targets = [names[i] for i in [source.layout.roles["target"], *further]]
        example = next((f", such as {shown(value)}" for i in further for value in source.layout.values(i)), "")
        sentences.append(
            f"the unused {listed(names[i] for i in further)} may hold ids too{example}, whose ties are lost; list all "
            f"the columns that count, as in `target: [{listed(targets, len(targets))}]` under `interactions`."
        )
    return (f"{source.name}: {sentence}" for sentence in sentences)


def _direction(staged: StagedTable, unused: list[int]) -> Iterator[str]:
    layout, spec = staged.source.layout, staged.source.spec
    for i in unused if spec.directed and spec.columns["direction"] == AUTO else ():
        name, values = shown(layout.names[i]), layout.values(i)
        either = [value for value in values if re.fullmatch(f"{INCOMING}|{OUTGOING}", value.lower())]
        if "direction" in plain(name) or 2 * len(either) > len(values):
            incoming = f"{counted(staged)} AND regexp_full_match(lower(c{i}), '{INCOMING}')"
            if found := list(staged.ask(f"SELECT count(*), min(c{i}) FROM cells WHERE {incoming} HAVING count(*) > 0")):
                yield (
                    f"the column {name} says {shown(min(example for _, example in found))} in "
                    f"{how_many(sum(n for n, _ in found), 'row')}, but every row is read from source to target; turn "
                    f"those round with `direction: {name}` under `interactions`, or set `direction: null` there if "
                    "the source is always the one who acts."
                )


def _further_ids(staged: StagedTable, unused: list[int]) -> list[int]:
    """The columns that are numbered like the target, or whose first rows name other entities than the row's two."""
    layout = staged.source.layout
    if isinstance(staged.source.spec.columns["target"], tuple):
        return []
    ends = [layout.roles["source"], layout.roles["target"]]
    ids = {value for end in ends for value in layout.values(end) if not re.fullmatch(_SHORT_NUMBER, value)}

    def holds_ids(i: int) -> bool:
        rows = [row for row in layout.first_rows if row[i]]
        return 2 * sum(row[i] in ids and all(row[i] != row[end] for end in ends) for row in rows) > len(rows)

    numbered = numbered_like(ends[1], layout.names) if layout.header else []
    return [i for i in unused if i in numbered or holds_ids(i)]


def _dated_files(staged: StagedTable) -> Iterator[str]:
    source = staged.source
    if "time" in source.layout.roles or source.spec.columns["time"] != AUTO:
        return
    if any(source.layout.names[source.layout.stored :]):  # these are columns, and judged as such
        return
    dates = sorted({tuple(re.findall(_DATE_IN_A_PATH, part.name)) for part in source.parts})
    if len(dates) > 1:
        yield (
            f"the files' names hold dates such as {shown(dates[-1][-1])}, but the network is fixed, so later ties "
            "count from week 1; put the files into folders named like date=2024-01-31, or set `time: null` under "
            "`interactions`."
        )


def _unused_numbers(staged: StagedTable, unused: list[int]) -> Iterator[str]:
    layout = staged.source.layout
    numeric = [i for i in unused if any(re.match(r"\W{0,2}\d", value) for value in layout.values(i))]
    for role, effect in (("time", "the network is fixed"), ("weight", "each row weighs 1")):
        names = [layout.names[i] for i in numeric if role == "time" or i < layout.stored]
        if names and role not in layout.roles and staged.source.spec.columns[role] == AUTO:
            yield (
                f"none of {listed(names)} was taken for `{role}`, so {effect}; name one with `{role}:` under "
                f"`interactions`, or set `{role}: null` there."
            )
