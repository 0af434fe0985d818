"""What the interactions hold and would not be read: which way one went, who else took part, when, and how strongly."""

import re
from collections.abc import Iterator

from uptake._errors import how_many, listed, shown
from uptake.ingest.columns import the_column
from uptake.ingest.finding import Finding, Harm, Line, note, settled, undecided
from uptake.ingest.formats.layout import AUTO, DATED, numbered_like, plain
from uptake.ingest.sql import one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.derived import INCOMING, OUTGOING
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.filters import counted
from uptake.ingest.tables.reading import has_weights
from uptake.ingest.tables.times import possible_times, unreadable
from uptake.study.settings import IngestSettings

_SHORT_NUMBER = r"[-+]?\d{1,6}([.,]\d*)?"
_DATE_IN_A_PATH = r"(?<![^\W_])(?:19|20)\d\d(?:[-_/]?W?\d\d){0,2}(?![^\W_])"
_TIES = ["interactions"]
_FIXED = Line(_TIES, "time", None, "say that the network is fixed")


def _direction(table: Table) -> Iterator[Finding]:
    if not table.spec.directed or table.spec.direction != AUTO:
        return
    for i in table.unused:
        values = table.layout.values(i)
        directions = [value for value in values if re.fullmatch(f"{INCOMING}|{OUTGOING}", value.lower())]
        if "direction" not in plain(table.layout.names[i]) and len(directions) <= len(values) / 2:
            continue
        is_incoming = f"regexp_full_match(lower(c{i}), '{INCOMING}')"
        rows, example = one(table.db, f"SELECT count(*), min(c{i}) FROM {counted(table)} WHERE {is_incoming}")
        if rows:
            yield undecided(
                Harm.WRONG_FEATURES,
                f"{the_column(table, i)} says {shown(example)} in {how_many(rows, 'row')}, in which the target may be "
                "the one who acts.",
                Line(_TIES, "direction", table.reference(i), "turn those round"),
                Line(_TIES, "direction", None, "read every row from source to target"),
                rows=rows,
            )
            return


def _further_ids(table: Table) -> list[int]:
    """The columns that are numbered like the target, or whose first rows name other entities than the row's two."""
    layout = table.layout
    if "target" in layout.groups:
        return []
    ends = [layout.roles["source"], layout.roles["target"]]
    ids = {value for end in ends for value in layout.values(end) if not re.fullmatch(_SHORT_NUMBER, value)}

    def holds_ids(i: int) -> bool:
        rows = [row for row in layout.first_rows if row[i]]
        return 2 * sum(row[i] in ids and all(row[i] != row[end] for end in ends) for row in rows) > len(rows)

    numbered = numbered_like(ends[1], layout.names) if layout.header else []
    return [i for i in table.unused if i in numbered or holds_ids(i)]


def _unused_numbers(table: Table) -> list[int]:
    """The unused columns that have numbers or dates, and no ids."""
    further = _further_ids(table)
    return [
        i
        for i in table.unused
        if i not in further and any(re.match(r"\W{0,2}\d", value) for value in table.layout.values(i))
    ]


def _weights(table: Table) -> Iterator[Finding]:
    layout = table.layout
    if "weight" in layout.roles and not has_weights(table):
        yield note(Harm.LITTLE, f"{the_column(table, layout.roles['weight'])} is empty, so each row weighs 1.")
    numeric = [i for i in _unused_numbers(table) if i < layout.stored]
    if numeric and "weight" not in layout.roles and table.spec.weight == AUTO:
        names = listed(layout.names[i] for i in numeric)
        seen = f"{table.origin}: no column is plainly the weight, so each row weighs 1. There are numbers in {names}."
        weighing = Line(_TIES, "weight", table.reference(numeric[0]), "weigh the rows by a column")
        yield settled(Harm.LITTLE, seen, None, weighing)


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    if table.name != "interactions":
        return
    yield from _direction(table)
    yield from _weights(table)
    if further := _further_ids(table):
        targets = [table.reference(i) for i in [table.layout.roles["target"], *further]]
        example = next((f", such as {shown(value)}" for i in further for value in table.layout.values(i)), "")
        yield undecided(
            Harm.WRONG_FEATURES,
            f"{table.origin}: the unused {listed(targets[1:])} may hold ids too{example}, whose ties would be lost.",
            Line(_TIES, "target", targets, "read them all"),
            Line(_TIES, "target", targets[:1], "read only the first"),
        )


def _may_be_times(draft: Draft, table: Table, i: int) -> bool:
    """Whether a column has dates, or numbers that run through about the same weeks as the adoptions do."""
    if all(map(DATED.match, values := table.layout.values(i))):
        return True
    begins, ends = one(draft.db, "SELECT min(week), max(week) FROM adoptions")
    for times in possible_times(f"c{i}", values):
        if times.numbered != (draft.calendar.start is None):
            continue
        first, last, readable = one(
            draft.db,
            f"""SELECT min(week), max(week), count(week) / count(*) FROM (
                SELECT CASE WHEN NOT ({unreadable("t", times)}) THEN {draft.calendar.week("t")} END AS week
                FROM (SELECT {times.sql} AS t FROM {table.cells}))""",
        )
        if readable > 0.9:
            weeks_in_common = min(last, ends) - max(first, begins)
            if weeks_in_common >= max(last - first, ends - begins, 4) / 2:
                return True
    return False


def _column_of_times(draft: Draft, table: Table) -> int | None:
    numbers = _unused_numbers(table)
    for i in table.layout.others:
        values = table.layout.values(i)
        if values and (i in numbers or DATED.match(values[0])) and _may_be_times(draft, table, i):
            return i
    return None


def in_ids(draft: Draft) -> Iterator[Finding]:
    """Read as a fixed network, a dated log would put the future into every week."""
    table = draft.tables.get("interactions")
    if not table or "time" in table.layout.roles:
        return
    layout = table.layout
    is_open = table.spec.time == AUTO
    dates = sorted({tuple(re.findall(_DATE_IN_A_PATH, part.name)) for part in table.parts})
    if is_open and (i := _column_of_times(draft, table)) is not None:
        seen = f"{the_column(table, i)} may hold times, such as {shown(layout.values(i)[0])}."
        dating = Line(_TIES, "time", table.reference(i), "date the ties by it")
        yield undecided(Harm.KNOWS_THE_FUTURE, seen, dating, _FIXED)
    elif is_open and len(dates) > 1 and not any(layout.names[layout.stored :]):
        yield undecided(
            Harm.KNOWS_THE_FUTURE,
            f"{table.origin}: the files' names hold dates such as {shown(dates[-1][-1])}, but no column does, so later "
            "ties would count from week 1. To date them, put the files into folders named like date=2024-01-31.",
            _FIXED,
        )
    else:
        yield note(
            Harm.WRONG_FEATURES,
            "The ties have no dates, so every week is given the whole network. If it was recorded after the adoptions, "
            "it holds ties that were made later, and the backtest looks better than a real forecast will be.",
        )
