"""Ids that may not be one entity each: placeholders, several in one cell, and two spellings of one."""

from collections.abc import Iterator, Mapping

from uptake._errors import how_many, listed, shown
from uptake.ingest import limits
from uptake.ingest.parsing.staged_table import Staging
from uptake.ingest.parsing.values import MISSING
from uptake.ingest.sql import column, literal, one

_NO_ITEM = ["nan", "n/a", "#n/a", "null", "<na>", "(not set)", "(null)", "(blank)", "\\n"]
_NOBODY = [
    *MISSING,
    *_NO_ITEM,
    *("anonymous", "anon", "withheld", "restricted", "private", "private number", "blocked", "unavailable"),
    *("no caller id", "undefined", "guest", "deleted", "[deleted]", "[removed]", "(unknown)", "<unknown>", "(none)"),
    *("anonymous@anonymous.invalid", "+266696687", "-1", "00000000-0000-0000-0000-000000000000"),
    *("0" * digits for digits in range(7, 16)),
]


def warnings_of(staged: Mapping[str, Staging]) -> Iterator[str]:
    """Once each role's ids are in the SQL table named after table and role, and all of them in `mentions`."""
    # One look at all ids spares most studies the closer ones.
    words = ", ".join(map(literal, _NOBODY))
    marked, nobody, respelt = one(
        staged["adoptions"].db,
        f"""SELECT bool_or(regexp_matches(id, '[;,| ]')), bool_or(lower(id) IN ({words})),
            bool_or(id <> ltrim(lower(id), '+')) FROM mentions""",
    )
    for staging in staged.values():
        spec = staging.source.spec
        for role in staging.id_roles:
            if marked and spec.split is None:
                yield from _several(staging, role)
            if nobody and spec.placeholders is None:
                yield from _placeholders(staging, role)
        if "item" in staging.source.layout.roles and spec.placeholders is None:
            yield from _placeholders(staging, "item")
    if respelt:
        yield from twins(staged)


def _place(staging: Staging, role: str) -> str:
    layout = staging.source.layout
    return f"{staging.source.name}: the column {shown(layout.label(layout.roles[role]))}"


def _placeholders(staging: Staging, role: str) -> Iterator[str]:
    table = staging.source.table
    # Na and Nan are also names, and NA is a country, so the profiles may vouch for them.
    vouched = "SELECT id FROM mentions WHERE origin = 'profiles' AND (lower(id) = 'na' OR id = 'Nan')"
    words = ", ".join(map(literal, _NO_ITEM if role == "item" else _NOBODY))
    ids = f"SELECT DISTINCT id FROM {table}_{role} WHERE lower(id) IN ({words})"
    if found := column(staging.db, f"{ids} EXCEPT {vouched} ORDER BY id"):
        yield (
            f"{_place(staging, role)} holds {listed(found)}, which may stand for an unknown value but counts as "
            f"one {'item' if role == 'item' else 'entity'}; leave such rows out with "
            f"`placeholders: [{listed(found, len(found))}]` under `{table}`, or set `placeholders: []` there if "
            "every id is real."
        )


def _several(staging: Staging, role: str) -> Iterator[str]:
    """A name such as "Lee, Ann" is one id. So a piece must be an id elsewhere, or each piece an address."""
    table = staging.source.table
    pieces = rf"""SELECT id, mark, trim(unnest(string_split(id, mark))) AS piece FROM (
        SELECT DISTINCT id, coalesce(nullif(regexp_extract(id, '[;,|]'), ''), ' ') AS mark
        FROM {table}_{role} WHERE regexp_matches(id, '[;,| ]'))"""
    found = one(
        staging.db,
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
            f"{_place(staging, role)} holds {shown(example, limits.ID_CHARACTERS)}, which seems to be several ids but "
            f"counts as one entity ({how_many(count, 'such value')}); set `split: {shown(mark)}` under `{table}`, or "
            "`split: false` there if each is one id."
        )


def twins(staged: Mapping[str, Staging]) -> Iterator[str]:
    """Ids that differ only by a + or by case."""
    db, specs = staged["adoptions"].db, [staging.source.spec for staging in staged.values()]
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
            staging, role = next(
                (staging, role)
                for table, staging in staged.items()
                for role in staging.id_roles
                if one(db, f"FROM {table}_{role} WHERE id = {literal(example)} LIMIT 1")
            )
            yield (
                f"{_place(staging, role)} holds {shown(example)}, which counts as another entity than {shown(other)} "
                f"({how_many(count, 'pair')} alike but for {difference}); set `{joining}` under "
                f"`{staging.source.table}`, or `{keeping}` there if they are different."
            )
