"""A value under `where` that no row has, and that may be a slip for one that rows do have."""

import re
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches

from uptake._errors import how_many, listed, shown
from uptake.ingest.columns import tests_line, the_column
from uptake.ingest.finding import Finding, Harm, note, undecided
from uptake.ingest.formats.layout import plain
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.filters import spellings
from uptake.study.settings import IngestSettings

_MOST_VALUES = 100_000  # of a column, among which a like one is looked for
_SHORTEST = 4  # letters of a value in which a slip can be told from another word


def _are_opposites(one: str, other: str) -> bool:
    """Whether one is the other with a negation before it, as with incomplete and completed."""
    negations = [re.match("un|in|no|de|dis", word) for word in (one, other)]
    return any(negations) and one[:2] != other[:2] and sorted(one) != sorted(other)


def _much_like(value: str, others: Collection[str]) -> str | None:
    """The first of the others that a value may be a slip for. Codes that differ by a digit are not alike."""
    value, bare = value.lower(), plain(value).lstrip("0")
    for other in others:
        if bare and plain(other).lstrip("0") == bare:
            return other
    if len(value) >= _SHORTEST:
        for other in get_close_matches(value, others, cutoff=0.8):
            if re.findall(r"\d", other) == re.findall(r"\d", value) and not _are_opposites(value, other):
                return other
    return None


def _of_column(table: Table, i: int, named: list[str], is_negated: bool) -> Iterator[Finding]:
    counting = f"SELECT lower(coalesce(c{i}, '')), count(*) FROM {table.cells} GROUP BY 1 ORDER BY 2 DESC, 1"
    rows = dict(table.db.execute(counting).fetchall())
    known = spellings(named)
    others = [value for value in list(rows)[:_MOST_VALUES] if value not in known]
    absent = [value for value in named if value and not spellings([value]) & rows.keys()]
    slips = {value: other for value in absent if (other := _much_like(value, others))}
    if slips:
        value, other = next(iter(slips.items()))
        fate = "counts" if is_negated else "is left out"
        mended = [slips.get(each, each) for each in named]
        yield undecided(
            Harm.WRONG_ADOPTERS,
            f"{the_column(table, i)} never has {shown(value)}, which `where` lists, but {shown(other)} {fate} "
            f"({how_many(rows[other], 'row')}). If they are not the same, take {shown(value)} off the list.",
            tests_line(table, i, {"not": mended} if is_negated else mended, "mend the spelling"),
            rows=rows[other],
        )
    if unlike := [value for value in absent if value not in slips]:
        yield note(Harm.LITTLE, f"{the_column(table, i)} never has {listed(unlike)}, which `where` lists.", rows=0)


def in_cells(table: Table, study: IngestSettings) -> Iterator[Finding]:
    for i, wanted in table.tests_by_column("where", table.given.where).items():
        if named := list(wanted.get("not", ()) if isinstance(wanted, Mapping) else wanted):
            yield from _of_column(table, i, named, is_negated=isinstance(wanted, Mapping))
