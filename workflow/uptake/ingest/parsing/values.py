"""SQL for ids and numbers as people write them.

Ids are text. They lose surrounding space, and the ".0" that a data frame gives every id of a column. Numbers may have
decimal commas, thousands separators and currency signs, or be durations.
"""

from uptake.ingest import limits
from uptake.ingest.formats.text import LIST
from uptake.ingest.settings import SPACE
from uptake.ingest.sql import Connection, literal, one

ROUNDED = r" *\d([.,]\d+)?[eE]\+\d+ *"  # as a spreadsheet shows a long number
NO_ID = "CASE WHEN ID >= '!' AND ID < '~' THEN false ELSE coalesce(clean_id(ID), '') = '' END"
# SQL that finds another kind of bad id, what is wrong with it, and the remedy.
ID_FAULTS = (
    (
        f"regexp_full_match(ID, '{ROUNDED}')",
        "is an id that a spreadsheet has rounded",
        "export the ids as text",
    ),
    ("ID IN ('#REF!', '#VALUE!', '#DIV/0!', '#NAME?', '#NUM!')", "is a spreadsheet's error, not an id", "correct it"),
    (f"regexp_full_match(ID, {literal(LIST)})", "is a list, not one id", 'set `split: ","` to read each of its ids'),
    (
        f"length(ID) > {limits.ID_CHARACTERS} OR contains(ID, chr(10))",
        f"spans lines or is over the limit of {limits.ID_CHARACTERS:,} characters for an id",
        "correct it",
    ),
)
_SPACES = " '\u00a0\u202f\u2009\u2019"
_DURATION = r"(?:(\d+) days?,? )?(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)"


def ids_in(table: str, role: str, week: str = "0") -> str:
    """SQL for a column's raw ids, each with its first week."""
    return f"(SELECT {role} AS raw, min({week}) AS week FROM {table} GROUP BY {role})"


def any_faulty(db: Connection, raw_ids: str) -> bool:
    faulty = " OR ".join(f"({sql})" for sql in [NO_ID, *(sql for sql, _, _ in ID_FAULTS)])
    return bool(one(db, f"SELECT bool_or({faulty}) FROM (SELECT raw AS ID FROM {raw_ids})")[0])


def map_ids(db: Connection, ids: str, raw_ids: str) -> bool:
    """Make the table `ids`, which gives each raw id its clean form. Say if ids were floats."""
    db.execute(f"CREATE OR REPLACE TABLE {ids} AS SELECT *, clean_id(raw) AS id FROM {raw_ids}")
    (floats,) = one(db, rf"SELECT bool_and(regexp_full_match(id, '[-+]?\d+[.,]0')) FROM {ids}")
    if floats:
        db.execute(f"UPDATE {ids} SET id = id[:-3]")
    return bool(floats)


def number_shape(decimal: str) -> str:
    other = "," if decimal == "." else "."
    whole = rf"\d*|[1-9]\d{{0,2}}([{other}{_SPACES}]\d{{2,3}})*[{other}{_SPACES}]\d{{3}}"
    return literal(rf"[+-]?({whole})([{decimal}]\d*)?([eE][+-]?\d+)?")


def define_values(db: Connection) -> None:
    """The macro clean_id(text), and number_point(text) and number_comma(text), which give the value or NULL."""
    db.execute(f"CREATE MACRO clean_id(x) AS nfc_normalize(trim(x, '{SPACE}'))")
    db.execute("CREATE MACRO bare(x) AS trim(replace(x, '\u2212', '-'), ' \u00a0\u202f$€£¥%')")
    field = f"coalesce(try_cast(replace(regexp_extract(bare(x), '^{_DURATION}$', {{}}), ',', '.') AS DOUBLE), 0)"
    seconds = " + ".join(f"{scale} * {field.replace('{}', str(i))}" for i, scale in enumerate((86400, 3600, 60, 1), 1))
    for name, decimal, other in (("point", ".", ","), ("comma", ",", ".")):
        digits = f"replace(regexp_replace(bare(x), {literal(f'[{other}{_SPACES}]')}, '', 'g'), ',', '.')"
        spelt = f"""CASE WHEN regexp_full_match(bare(x), {number_shape(decimal)}) THEN try_cast({digits} AS DOUBLE)
            WHEN regexp_full_match(bare(x), '{_DURATION}') THEN {seconds} END"""
        # DuckDB's coalesce would work out the slow form for every row.
        quick = "try_cast(x AS DOUBLE) IS NOT NULL" + ("" if decimal == "." else " AND NOT contains(x, '.')")
        db.execute(f"CREATE MACRO number_{name}(x) AS CASE WHEN {quick} THEN try_cast(x AS DOUBLE) ELSE {spelt} END")
