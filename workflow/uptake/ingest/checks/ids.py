"""Ids and items that may not be one each, or that the tables do not share: placeholders, lists and spellings."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

from uptake._errors import UptakeError, how_many, listed, shown
from uptake.ingest import limits
from uptake.ingest.formats.text import MISSING
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.sql import Connection, column, literal, one

_INVISIBLE = "\u00ad\u200b\u200e\u200f\u2060\ufeff"
_NARROW = "".join(map(chr, range(0x21, 0x7F)))
_FULL_WIDTH = "".join(chr(ord(letter) + 0xFEE0) for letter in _NARROW)
_NO_ITEM = ["nan", "n/a", "#n/a", "null", "<na>", "(not set)", "(null)", "(blank)", "\\n"]
_NOBODY = [
    *MISSING,
    *_NO_ITEM,
    *("anonymous", "anon", "withheld", "restricted", "private", "private number", "blocked", "unavailable"),
    *("no caller id", "undefined", "guest", "deleted", "[deleted]", "[removed]", "(unknown)", "<unknown>", "(none)"),
    *("anonymous@anonymous.invalid", "+266696687", "-1", "00000000-0000-0000-0000-000000000000"),
    *("0" * digits for digits in range(7, 16)),
]


def odd_id_warnings(staged_tables: Mapping[str, StagedTable]) -> Iterator[str]:
    """Once each role's ids are in the SQL table named after table and role, and all of them in `mentions`."""
    # One look at all ids spares most studies the closer ones.
    words = ", ".join(map(literal, _NOBODY))
    marked, nobody, respelt = one(
        staged_tables["adoptions"].db,
        f"""SELECT bool_or(regexp_matches(id, '[;,| ]')), bool_or(lower(id) IN ({words})),
            bool_or(id <> ltrim(lower(id), '+')) FROM mentions""",
    )
    for staged in staged_tables.values():
        spec = staged.source.spec
        for role in staged.id_roles:
            if marked and spec.split is None:
                yield from _several(staged, role)
            if nobody and spec.placeholders is None:
                yield from _placeholders(staged, role)
        if "item" in staged.source.layout.roles and spec.placeholders is None:
            yield from _placeholders(staged, "item")
    if respelt:
        yield from _twins(staged_tables)
    yield from _lookalikes(staged_tables["adoptions"].db)


def _place(staged: StagedTable, role: str) -> str:
    layout = staged.source.layout
    return f"{staged.source.name}: the column {shown(layout.label(layout.roles[role]))}"


def _placeholders(staged: StagedTable, role: str) -> Iterator[str]:
    table = staged.source.table
    # Na and Nan are also names, and NA is a country, so the profiles may vouch for them.
    vouched = "SELECT id FROM mentions WHERE origin = 'profiles' AND (lower(id) = 'na' OR id = 'Nan')"
    words = ", ".join(map(literal, _NO_ITEM if role == "item" else _NOBODY))
    ids = f"SELECT DISTINCT id FROM {table}_{role} WHERE lower(id) IN ({words})"
    if found := column(staged.db, f"{ids} EXCEPT {vouched} ORDER BY id"):
        yield (
            f"{_place(staged, role)} holds {listed(found)}, which may stand for an unknown value but counts as "
            f"one {'item' if role == 'item' else 'entity'}; leave such rows out with "
            f"`placeholders: [{listed(found, len(found))}]` under `{table}`, or set `placeholders: []` there if "
            "every id is real."
        )


def _several(staged: StagedTable, role: str) -> Iterator[str]:
    """A name such as "Lee, Ann" is one id. So a piece must be an id elsewhere, or each piece an address."""
    table = staged.source.table
    pieces = rf"""SELECT id, mark, trim(unnest(string_split(id, mark))) AS piece FROM (
        SELECT DISTINCT id, coalesce(nullif(regexp_extract(id, '[;,|]'), ''), ' ') AS mark
        FROM {table}_{role} WHERE regexp_matches(id, '[;,| ]'))"""
    found = one(
        staged.db,
        rf"""SELECT count(*) OVER (), id, mark FROM (
            SELECT *, piece IN (SELECT id FROM mentions) AS known FROM ({pieces}) WHERE piece <> '')
        GROUP BY id, mark HAVING count(*) > 1 AND (bool_and(regexp_full_match(piece, '.+@.+|\+?\d{{8,}}'))
            OR CASE mark WHEN ' ' THEN bool_and(known AND regexp_matches(piece, '\d')) WHEN ',' THEN bool_and(known)
                ELSE bool_or(known) END)
        ORDER BY id LIMIT 1""",
    )
    if found:
        count, example, mark = found
        yield (
            f"{_place(staged, role)} holds {shown(example, limits.ID_CHARACTERS)}, which seems to be several ids but "
            f"counts as one entity ({how_many(count, 'such value')}); set `split: {shown(mark)}` under `{table}`, or "
            "`split: false` there if each is one id."
        )


def _twins(staged_tables: Mapping[str, StagedTable]) -> Iterator[str]:
    """Ids that differ only by a + or by case."""
    db, specs = staged_tables["adoptions"].db, [staged.source.spec for staged in staged_tables.values()]
    kinds = []  # the spelling that the setting gives sorts first for a +, and last for lower case
    if all(spec.id_prefix != "" for spec in specs):
        kinds.append(("ltrim(id, '+')", "a +", "id_prefix: '+'", "id_prefix: ''", "max", "min"))
    if all(spec.id_case != "keep" for spec in specs):
        kinds.append(("lower(id)", "case", "id_case: lower", "id_case: keep", "min", "max"))
    for key, difference, joining, keeping, odd, wanted in kinds:
        alike = f"FROM mentions WHERE {key} IN (SELECT {key} FROM mentions WHERE id <> {key})"
        found = one(
            db,
            f"""SELECT count(*) OVER (), {odd}(id), {wanted}(id) {alike}
            GROUP BY {key} HAVING min(id) <> max(id) ORDER BY 2 LIMIT 1""",
        )
        if found:
            count, example, other = found
            staged, role = next(
                (staged, role)
                for table, staged in staged_tables.items()
                for role in staged.id_roles
                if one(db, f"FROM {table}_{role} WHERE id = {literal(example)} LIMIT 1")
            )
            yield (
                f"{_place(staged, role)} holds {shown(example)}, which counts as another entity than {shown(other)} "
                f"({how_many(count, 'pair')} alike but for {difference}); set `{joining}` under "
                f"`{staged.source.table}`, or `{keeping}` there if they are different."
            )


def _as_it_looks(text: str) -> str:
    return " ".join(re.sub(f"[{_INVISIBLE}]", "", unicodedata.normalize("NFKC", text)).split())


def _lookalikes(db: Connection) -> Iterator[str]:
    """Ids that differ only by a kind of space, an invisible mark or the width of their letters."""
    forms: dict[str, list[str]] = {}
    for written in column(db, "SELECT DISTINCT id FROM mentions WHERE strlen(id) > length(id) ORDER BY id"):
        if (form := _as_it_looks(written)) != written:
            forms.setdefault(form, []).append(written)
    if not forms:
        return
    for plain in db.execute(
        "SELECT DISTINCT id FROM mentions WHERE id IN (SELECT unnest(?))", [list(forms)]
    ).fetchall():
        forms[plain[0]] += plain
    if pairs := [ids for ids in forms.values() if len(ids) > 1]:
        odd, other, *_ = pairs[0]
        (table,) = one(db, f"SELECT min(origin) FROM mentions WHERE id = {literal(odd)}")
        yield (
            f"The {table} have the id {shown(odd)}, which counts as another entity than {shown(other)} "
            f"({how_many(len(pairs), 'pair')} alike but for no-break spaces, invisible marks or full-width letters); "
            "if they are one, spell it one way."
        )


def refuse_unshared_ids(db: Connection, staged_tables: Mapping[str, StagedTable]) -> None:
    """Once the view `mentions` is made."""

    def ids(*tables: str) -> str:
        return f"(SELECT DISTINCT id FROM mentions WHERE origin IN ({', '.join(map(literal, tables))}))"

    # Adopters need no tie if the profiles vouch for them, and the activity may know them through any table.
    main = "interactions" if "interactions" in staged_tables else "adoptions"
    against = {"adoptions": [main], "profiles": [main], "activity": [main, "adoptions"]}
    for table in (table for table in against if table in staged_tables and table != main):
        others = against[table] + ["profiles"] * (table != "profiles")
        if not one(db, f"{ids(table)} INTERSECT {ids(*others)} LIMIT 1"):
            examples, theirs = (listed(column(db, f"FROM {ids(t)} ORDER BY id LIMIT 3")) for t in (table, main))
            hint = "".join(f" {sentence}" for sentence in [*_twins(staged_tables), *_lookalikes(db)])
            raise UptakeError(
                f"the {table} ({staged_tables[table].source.name}: {examples}) and the {main} "
                f"({staged_tables[main].source.name}: {theirs}) share no ids; write ids the same way in both.{hint}"
            )


def float_id_warnings(db: Connection) -> list[str]:
    pair = one(db, "SELECT a.id, b.id FROM entities a JOIN entities b ON a.id = b.id || '.0' ORDER BY ALL LIMIT 1")
    if not pair:
        return []
    return [f"The ids {listed(pair)} count as two entities; was only a part of a column saved as floats?"]


def unprofiled_entity_warnings(db: Connection) -> list[str]:
    warnings = []
    (early,) = one(db, "SELECT count(*) FROM entities WHERE stated > joined")
    if early:
        warnings.append(f"{early:,} entities have a record before their `joined` time, and join at that record.")
    idle, example = one(
        db, "SELECT count(*), min(id) FROM entities ANTI JOIN (FROM mentions WHERE origin <> 'profiles') USING (id)"
    )
    if idle > one(db, "SELECT count(stated) FROM entities")[0] / 2:  # a few without any record are usual
        warnings.append(f"{idle:,} entities of the profiles, such as {shown(example)}, are in no other table.")
    count, example = one(db, "SELECT count(*), min(id) FROM entities WHERE stated IS NULL")
    if count:
        pair = one(
            db,
            """SELECT a.id, b.id FROM entities a JOIN entities b ON ltrim(lower(a.id), '+0') = ltrim(lower(b.id), '+0')
            WHERE a.stated IS NULL AND b.stated IS NOT NULL ORDER BY ALL LIMIT 1""",
        )
        hint = f" Are {shown(pair[0])} and the profiles' {shown(pair[1])} meant to be one?" if pair else ""
        warnings.append(
            f"{count:,} entities, such as {shown(example)}, are not in the profiles: each joins at its first "
            f"record, with its attributes missing.{hint}"
        )
    return warnings


def _alike(text: str) -> str:
    """SQL for what two spellings of one name have in common: all but case, width, kinds of space and a last period."""
    narrow = f"translate({text}, {literal(_FULL_WIDTH + _INVISIBLE)}, {literal(_NARROW)})"
    text = f"CASE WHEN strlen({text}) > length({text}) THEN {narrow} ELSE {text} END"
    return rf"rtrim(regexp_replace(lower({text}), '[\s\pZ]+', ' ', 'g'), '.')"


def two_spellings(db: Connection, table: str, text: str) -> tuple[str, ...]:
    """Two values of a column that are nearly the same, or none."""
    groups = f"SELECT min({text}), max({text}) FROM {table} GROUP BY {_alike(text)} HAVING min({text}) <> max({text})"
    return one(db, f"{groups} ORDER BY ALL LIMIT 1")


def item_spelling_warnings(db: Connection) -> Iterator[str]:
    if pair := two_spellings(db, "(SELECT DISTINCT item FROM adoptions)", "item"):
        yield f"The adoptions have both {listed(pair)}, which count as two items; if they are one, spell it one way."


def unprofiled_item_warnings(db: Connection) -> Iterator[str]:
    lacking = "(SELECT DISTINCT item FROM adoptions ANTI JOIN item_profiles USING (item))"
    count, example = one(db, f"SELECT count(*), min(item) FROM {lacking}")
    if count:
        pair = one(
            db,
            f"""SELECT a.item, b.item FROM {lacking} a JOIN (FROM item_profiles ANTI JOIN adoptions USING (item)) b
            ON ltrim({_alike("a.item")}, '0') = ltrim({_alike("b.item")}, '0') ORDER BY ALL LIMIT 1""",
        )
        hint = f" The adoptions have {shown(pair[0])} where the item_profiles have {shown(pair[1])}." if pair else ""
        yield (
            f"The item_profiles have no row for {how_many(count, 'adopted item')}, such as {shown(example)}; "
            f"those attributes count as missing.{hint}"
        )
