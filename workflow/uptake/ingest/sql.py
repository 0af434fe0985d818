"""The DuckDB connection, and the one way that users' text enters a query."""

from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''").replace("\0", "") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def file_literal(path: Path) -> str:
    """A path for DuckDB's readers, which would take its brackets and stars for a pattern."""
    return literal("".join(f"[{c}]" if c in "[*?" else c for c in str(path.absolute())))


def parquet_file(path: Path) -> str:
    """SQL for one of our own files."""
    return f"read_parquet({file_literal(path)}, hive_partitioning = false)"


def connect(scratch: Path | None, threads: int, memory_mb: int) -> Connection:
    """An in-memory database that spills to `scratch`, if it is given one, and never uses the network."""
    db = duckdb.connect(
        config={
            "threads": threads,
            "memory_limit": f"{memory_mb}MB",
            "temp_directory": str(scratch / "spill") if scratch else "",
            "autoinstall_known_extensions": False,
        }
    )
    db.execute("SET GLOBAL TimeZone = 'UTC'; SET enable_progress_bar = false")
    db.execute("SET enable_external_file_cache = false")
    return db


def one(db: Connection, query: str) -> tuple[Any, ...]:
    """The only row of a result, or an empty tuple."""
    rows = db.execute(query).fetchall()  # a result that is left open blocks the connection
    return rows[0] if rows else ()


def column(db: Connection, query: str) -> list[Any]:
    return [row[0] for row in db.execute(query).fetchall()]
