"""Ids are text. They lose surrounding space, and the ".0" that a data frame gives every id of a column."""

from uptake.inputs import _limits
from uptake.inputs._sql import Connection, one

# SQL that finds a bad id, what is wrong with it, and the remedy.
FAULTS = (
    (
        "CASE WHEN ID >= '!' AND ID < '~' THEN false ELSE coalesce(clean_id(ID), '') = '' END",
        "is empty",
        "fill it in",
    ),
    (
        r"regexp_full_match(ID, ' *\d([.,]\d+)?[eE]\+\d+ *')",
        "is an id that a spreadsheet has rounded",
        "export the ids as text",
    ),
    ("ID IN ('#REF!', '#VALUE!', '#DIV/0!', '#NAME?', '#NUM!')", "is a spreadsheet's error, not an id", "correct it"),
    (
        f"length(ID) > {_limits.ID_CHARACTERS} OR contains(ID, chr(10))",
        f"spans lines or is over the limit of {_limits.ID_CHARACTERS:,} characters for an id",
        "correct it",
    ),
)


def define(db: Connection) -> None:
    db.execute("CREATE MACRO clean_id(x) AS nfc_normalize(trim(x, ' \t\r\n\u00a0\u202f\u200b\ufeff\u3000'))")


def any_faulty(db: Connection, table: str, role: str) -> bool:
    faulty = " OR ".join(f"({sql})" for sql, _, _ in FAULTS)
    return bool(one(db, f"SELECT bool_or({faulty}) FROM (SELECT DISTINCT {role} AS ID FROM {table})")[0])


def map_ids(db: Connection, table: str, role: str, week: str) -> bool:
    """Make `<table>_<role>`, with each raw id, its clean form and its first week. Say if ids were floats."""
    ids = f"{table}_{role}"
    db.execute(
        f"""CREATE OR REPLACE TABLE {ids} AS
        SELECT {role} AS raw, clean_id({role}) AS id, min({week}) AS week FROM {table} GROUP BY {role}"""
    )
    (floats,) = one(db, rf"SELECT bool_and(regexp_full_match(id, '-?\d+[.,]0')) FROM {ids}")
    if floats:
        db.execute(f"UPDATE {ids} SET id = id[:-3]")
    return bool(floats)
