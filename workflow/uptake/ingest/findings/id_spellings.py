"""One entity under two ids, which differ by a plus, by case, by a mark that cannot be seen, or by a float's ending."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from uptake._errors import how_many, listed, shown
from uptake.ingest.finding import Finding, Harm, Line, note, settled, undecided
from uptake.ingest.sql import Connection, column, one
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.values import INVISIBLE


class _Difference(NamedTuple):
    """A way in which two spellings of one id differ."""

    words: str
    key: str  # of the config
    joining: str  # the key's value that takes them for one
    parting: str  # the key's value that keeps them apart
    form: str  # SQL for what both have in common
    is_plain: str  # SQL for an id that is plainly the same in either spelling, as a phone number or an address is


_PLUS = _Difference("a +", "id_prefix", "+", "", "ltrim(id, '+')", r"regexp_full_match(id, '\+?\d{7,15}')")
_CASE = _Difference("case", "id_case", "lower", "keep", "lower(id)", "contains(id, '@')")


def _are_random_codes(db: Connection, pairs: int) -> bool:
    """Whether most ids mix both cases, so that a few differ by nothing else by chance."""
    is_mixed = "id[2:] <> lower(id[2:]) AND id <> upper(id)"
    mixed, ids = one(db, f"SELECT count(DISTINCT id) FILTER ({is_mixed}), count(DISTINCT id) FROM mentions")
    return bool(mixed > ids / 2 and pairs < ids / 100)


def _of_twins(draft: Draft, difference: _Difference) -> Iterator[Finding]:
    key, form = difference.key, difference.form
    chosen = {name: getattr(table.spec, key) for name, table in draft.tables.items() if name != "item_profiles"}
    tables = [name for name, value in chosen.items() if value is None]
    if not tables or difference.parting in chosen.values():
        return
    found = one(
        draft.db,
        f"""SELECT count(*) OVER (), min(id), max(id), bool_and(bool_and({difference.is_plain})) OVER ()
        FROM mentions WHERE {form} IN (SELECT {form} FROM mentions WHERE id <> {form})
        GROUP BY {form} HAVING min(id) <> max(id) ORDER BY 2 LIMIT 1""",
    )
    if not found:
        return
    pairs, *example, are_plainly_one = found
    seen = f"The ids {listed(example)} differ only by {difference.words} ({how_many(pairs, 'such pair')})"
    joining = Line(tables, key, difference.joining, "take them for one")
    parting = Line(tables[:1], key, difference.parting, "keep them apart")
    if are_plainly_one:
        yield settled(Harm.WRONG_ENTITIES, f"{seen}, and count as one entity.", joining, parting)
    elif difference is _CASE and _are_random_codes(draft.db, pairs):
        seen += ". Among random codes of both cases that is chance, so they are two."
        yield settled(Harm.LITTLE, seen, None, joining)
    else:
        yield undecided(Harm.WRONG_ENTITIES, f"{seen}, and may be one entity.", joining, parting)


def _of_lookalikes(db: Connection) -> Iterator[Finding]:
    spellings: dict[str, list[str]] = {}
    for written in column(db, "SELECT DISTINCT id FROM mentions WHERE strlen(id) > length(id) ORDER BY id"):
        visible = re.sub(f"[{INVISIBLE}]", "", unicodedata.normalize("NFKC", written))
        if (form := " ".join(visible.split())) != written:
            spellings.setdefault(form, []).append(written)
    if not spellings:
        return
    in_plain_form = db.execute("SELECT DISTINCT id FROM mentions WHERE id IN (SELECT unnest(?))", [list(spellings)])
    for (form,) in in_plain_form.fetchall():
        spellings[form].append(form)
    if pairs := [ids for ids in spellings.values() if len(ids) > 1]:
        yield note(
            Harm.WRONG_ENTITIES,
            f"The id {shown(pairs[0][0])} counts as another entity than {shown(pairs[0][1])} "
            f"({how_many(len(pairs), 'pair')} alike but for no-break spaces, invisible marks or full-width letters); "
            "if they are one, spell it one way.",
        )


def _of_floats(db: Connection) -> Iterator[Finding]:
    floats = "SELECT id[:-3] AS whole, id FROM mentions WHERE suffix(id, '.0')"
    if pair := one(db, f"FROM ({floats}) WHERE whole IN (SELECT id FROM mentions) ORDER BY ALL LIMIT 1"):
        seen = f"The ids {listed(pair)} count as two entities; was only a part of a column saved as floats?"
        yield note(Harm.WRONG_ENTITIES, seen)


def in_ids(draft: Draft) -> Iterator[Finding]:
    yield from _of_twins(draft, _PLUS)
    yield from _of_twins(draft, _CASE)
    yield from _of_lookalikes(draft.db)
    yield from _of_floats(draft.db)
