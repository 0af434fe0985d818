"""The attributes of entities and items: which columns they are, of which kind, and one row of them for each."""

import re
from collections.abc import Mapping, Sequence

from uptake._errors import UptakeError, shown
from uptake.ingest.formats.text import missing
from uptake.ingest.sql import column, literal, one
from uptake.ingest.tables.cells import Table, one_per_row
from uptake.ingest.tables.notation import number_parser
from uptake.ingest.tables.parsing import Parsed, ParsedAttribute

UNNAMED = r"|Unnamed: \d+|__index_level_\d+__"
MOST_TAGS = 30  # of a column with several values in a cell


def attribute_columns(table: Table, adoptions: Table | None = None) -> list[int]:
    """The columns with a name and no role, less those that the config ignores."""
    layout = table.layout
    left_out = table.positions("ignore", table.spec.ignore) | set(
        table.tests_by_column("unlisted", table.spec.unlisted)
    )
    if table.name == "activity":  # neither a filter nor a folder such as month=3 measures activity
        left_out |= {*table.where, *range(layout.stored, len(layout.names))}
    if adoptions and table.is_same_file_as(adoptions):  # a survey's time of adoption must not become an attribute
        left_out |= adoptions.layout.taken
    chosen: dict[str, int] = {}
    for i in (i for i in layout.others if i not in left_out and not re.fullmatch(UNNAMED, layout.names[i])):
        if chosen.setdefault(layout.names[i].casefold(), i) != i:
            raise UptakeError(f"{table.origin}: two columns are called {shown(layout.names[i])}; rename or remove one.")
    return list(chosen.values())


def cell_counts(table: Table, columns: Sequence[int], rows: str | None = None) -> str:
    """SQL for each distinct cell `x` that is not missing, with its column `i`, its `n` rows, and it as a `number`."""
    return f"""(SELECT *, coalesce(number_point(x), number_comma(x)) AS number
        FROM (SELECT i, x, count(*) AS n FROM (SELECT {one_per_row(columns)} FROM {rows or table.cells}) GROUP BY ALL)
        WHERE NOT {missing("x")})"""


def _mostly_numbers(table: Table, columns: Sequence[int]) -> list[int]:
    """Among items, only those with an adopter have a say, so that listing a future launch changes no column's kind."""

    def shares(rows: str | None = None) -> dict[int, float]:
        counts = cell_counts(table, columns, rows)
        return dict(
            table.db.execute(
                f"SELECT i, sum(n * (number IS NOT NULL)::INT) / sum(n) FROM {counts} GROUP BY i"
            ).fetchall()
        )

    numbers = shares() if columns else {}
    if table.name == "item_profiles" and any(0 < share < 1 for share in numbers.values()):
        item, adopted = f"clean_id({table.cell('item')})", "(SELECT item FROM adoptions_rows)"
        of_adopted = shares(
            rf"(FROM {table.cells} WHERE {item} IN {adopted} OR regexp_replace({item}, '\.0$', '') IN {adopted})"
        )
        numbers |= {i: of_adopted.get(i, 0) for i, share in numbers.items() if 0 < share < 1}
    return [i for i in columns if numbers.get(i, 0) > 0.5]


def _tags(table: Table, i: int, separator: str) -> tuple[str, list[str]]:
    """SQL for the list of a cell's values, and the most common values that several rows have, in order of name."""
    tags = f"list_transform(string_split(nfc_normalize(c{i}), {literal(separator)}), lambda tag: trim(tag))"
    common = f"""SELECT tag FROM (SELECT unnest({tags}) AS tag FROM {table.cells}) WHERE NOT {missing("tag")}
        GROUP BY tag HAVING count(*) > 1 ORDER BY count(*) DESC, tag LIMIT {MOST_TAGS}"""
    return tags, sorted(column(table.db, common))


def add_attributes(parsed: Parsed, columns: Sequence[int]) -> list[str]:
    """Read these columns of either kind of profiles as attributes. Returns the SQL that makes each."""
    table, names = parsed.table, parsed.table.layout.names
    several = {table.position("several", name): mark for name, mark in (table.spec.several or {}).items() if mark}
    as_text = table.positions("nominal", table.spec.nominal) | set(several)
    numeric = _mostly_numbers(table, [i for i in columns if i not in as_text])
    parser = number_parser(table, numeric)
    made: dict[ParsedAttribute, str] = {}
    for i in columns:
        has_value = f"NOT {missing(f'c{i}')}"
        if i in numeric:
            parsed.add_number(f"v{i}", i, parser, True, "correct it, list the column under `nominal`")
            made[ParsedAttribute(names[i], "number", f"a{i}", i)] = f"CASE WHEN isfinite(v{i}) THEN v{i} END"
        elif i in several:
            tags, common = _tags(table, i, several[i])
            for place, tag in enumerate(common):
                has_tag = f"CASE WHEN {has_value} THEN list_contains({tags}, {literal(tag)})::DOUBLE END"
                made[ParsedAttribute(f"{names[i]}: {tag}", "number", f"a{i}_{place}", i)] = has_tag
        else:
            made[ParsedAttribute(names[i], "category", f"a{i}", i)] = (
                f"CASE WHEN {has_value} THEN nfc_normalize(c{i}) END"
            )
    parsed.attributes = list(made)
    return [f"{sql} AS {attribute.sql}" for attribute, sql in made.items()]


def merge_repeats(parsed: Parsed, role: str, with_ids: str, times: Mapping[str, str]) -> None:
    """Keep one of the identical rows of an entity or item, and refuse rows that differ.

    `with_ids` is SQL for the rows with their clean `id`. `times` has the further columns to compare, by their names.
    """
    db, rows = parsed.db, f"{parsed.name}_rows"
    db.execute(
        f"""CREATE OR REPLACE TABLE repeats AS FROM (
            SELECT id, {rows}.rowid AS later, arg_min({rows}.rowid, (piece, line)) OVER (PARTITION BY id) AS first
            FROM {with_ids}) WHERE later <> first"""
    )
    if not one(db, "FROM repeats LIMIT 1"):
        return
    for name, value in [*((each.name, each.sql) for each in parsed.attributes), *times.items(), ("label", "label")]:
        if conflict := one(
            db,
            f"""SELECT b.piece, b.line, id, b.{value}, a.{value}, a.piece, a.line
            FROM repeats JOIN {rows} a ON a.rowid = first JOIN {rows} b ON b.rowid = later
            WHERE a.{value} IS DISTINCT FROM b.{value} ORDER BY 1, 2 LIMIT 1""",
        ):
            (file, row), (_, earlier) = parsed.table.place(*conflict[:2]), parsed.table.place(*conflict[-2:])
            new, old = (shown(f"{each:g}" if isinstance(each, float) else each) for each in conflict[3:5])
            raise UptakeError(
                f"{file}, row {row}: the {role} {shown(conflict[2])} has {shown(name)} {new} here but {old} in row "
                f"{earlier}; keep one profile per {role}."
            )
    parsed.drop("repeated profile", "rowid IN (SELECT later FROM repeats)")
