"""Ids are text. They lose surrounding space, and the ".0" that a data frame gives every id of a column."""

from uptake.ingest import limits
from uptake.ingest.formats.text import LIST
from uptake.ingest.settings import SPACE
from uptake.ingest.sql import Connection, literal, one

ROUNDED = r" *\d([.,]\d+)?[eE]\+\d+ *"  # as a spreadsheet shows a long number
# SQL that finds a bad id, what is wrong with it, and the remedy.
FAULTS = (
    (
        "CASE WHEN ID >= '!' AND ID < '~' THEN false ELSE coalesce(clean_id(ID), '') = '' END",
        "is empty",
        "fill it in",
    ),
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


def define(db: Connection) -> None:
    db.execute(f"CREATE MACRO clean_id(x) AS nfc_normalize(trim(x, '{SPACE}'))")


def ids_in(table: str, role: str, week: str = "0") -> str:
    """SQL for a column's raw ids, each with its first week."""
    return f"(SELECT {role} AS raw, min({week}) AS week FROM {table} GROUP BY {role})"


def any_faulty(db: Connection, raw_ids: str) -> bool:
    faulty = " OR ".join(f"({sql})" for sql, _, _ in FAULTS)
    return bool(one(db, f"SELECT bool_or({faulty}) FROM (SELECT raw AS ID FROM {raw_ids})")[0])


def map_ids(db: Connection, ids: str, raw_ids: str) -> bool:
    """Make the table `ids`, which gives each raw id its clean form. Say if ids were floats."""
    db.execute(f"CREATE OR REPLACE TABLE {ids} AS SELECT *, clean_id(raw) AS id FROM {raw_ids}")
    (floats,) = one(db, rf"SELECT bool_and(regexp_full_match(id, '[-+]?\d+[.,]0')) FROM {ids}")
    if floats:
        db.execute(f"UPDATE {ids} SET id = id[:-3]")
    return bool(floats)
