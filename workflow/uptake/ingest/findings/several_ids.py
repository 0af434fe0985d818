"""A cell with several ids, such as a message's recipients, which would count as one entity."""

from collections.abc import Iterator

from uptake._errors import how_many, shown
from uptake.ingest.columns import the_column
from uptake.ingest.finding import Finding, Harm, Line, settled
from uptake.ingest.sql import one
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.parsing import Parsed
from uptake.study import limits

_HAS_A_MARK = "regexp_matches(id, '[;,| ]')"


def _of_role(parsed: Parsed, role: str) -> Finding | None:
    """A name such as "Lee, Ann" is one id. So a piece must be an id elsewhere, or each piece an address."""
    found = one(
        parsed.db,
        rf"""WITH cells AS (SELECT DISTINCT id, coalesce(nullif(regexp_extract(id, '[;,|]'), ''), ' ') AS mark
            FROM {parsed.name}_{role} WHERE {_HAS_A_MARK}),
        pieces AS (SELECT id, mark, trim(unnest(string_split(id, mark))) AS piece FROM cells),
        judged AS (SELECT *, piece IN (SELECT id FROM mentions) AS is_known FROM pieces WHERE piece <> '')
        SELECT count(*) OVER (), id, mark FROM judged GROUP BY id, mark
        HAVING count(*) > 1 AND (
            bool_and(regexp_full_match(piece, '.+@.+|\+?\d{{8,}}'))
            OR CASE mark WHEN ' ' THEN bool_and(is_known AND regexp_matches(piece, '\d'))
                WHEN ',' THEN bool_and(is_known) ELSE bool_or(is_known) END)
        ORDER BY id LIMIT 1""",
    )
    if not found:
        return None
    count, example, mark = found
    return settled(
        Harm.WRONG_ENTITIES,
        f"{the_column(parsed.table, parsed.table.layout.roles[role])} has several ids in a cell, as in "
        f"{shown(example, limits.ID_CHARACTERS)} ({how_many(count, 'such value')}). Each is read by itself.",
        Line([parsed.name], "split", mark, "read each by itself"),
        Line([parsed.name], "split", False, "take each cell for one id"),
    )


def in_ids(draft: Draft) -> Iterator[Finding]:
    if not one(draft.db, f"FROM mentions WHERE {_HAS_A_MARK} LIMIT 1"):
        return
    for parsed in (parsed for parsed in draft.parsed.values() if parsed.table.spec.split is None):
        for role in parsed.id_roles:
            if finding := _of_role(parsed, role):
                yield finding
                break
