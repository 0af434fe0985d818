"""Ids are text. They lose surrounding space, and the ".0" that a data frame gives every id of a column."""

from uptake.inputs._sql import Connection, one


def define(db: Connection) -> None:
    db.execute("CREATE MACRO clean_id(x) AS nfc_normalize(trim(x, ' \t\r\n\u00a0\u202f\u200b\ufeff\u3000'))")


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
