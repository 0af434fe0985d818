"""A Parquet file's values as text."""

import json
from collections.abc import Iterator
from contextlib import closing
from functools import cache
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from uptake._errors import UptakeError, shown
from uptake.ingest.formats.text import Row
from uptake.ingest.sql import Connection, connect, file_literal
from uptake.study.paths import readable

_MEMORY_MB = 2000
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def _schema(path: Path) -> pa.Schema:
    with readable(path, pa.ArrowException), pq.ParquetFile(path) as file:
        return file.schema_arrow


def _as_text(cell: str, kind: pa.DataType) -> str:
    if pa.types.is_dictionary(kind):
        return _as_text(cell, kind.value_type)
    if "list" in str(kind).partition("<")[0]:
        items = f"""list_transform({cell}, lambda item: '"' || {_as_text("item", kind.value_type)} || '"')"""
        return f"'[' || array_to_string({items}, ', ') || ']'"
    if pa.types.is_duration(kind):
        return _as_text(f"({cell} / {_PER_SECOND[kind.unit]})", pa.float64())
    if pa.types.is_floating(kind):
        # By its text, since DuckDB trusts the file's statistics, which leave out NaN, and so skips a test for it.
        text = f"{cell}::VARCHAR"
        return f"CASE WHEN suffix({text}, '.0') THEN left({text}, -2) WHEN NOT suffix({text}, 'nan') THEN {text} END"
    if pa.types.is_boolean(kind):
        return f"CASE {cell} WHEN true THEN 'True' WHEN false THEN 'False' END"
    if "binary" in str(kind) and not pa.types.is_nested(kind):
        # Older writers store text without saying so. Bytes that are no text, such as hashes, become hex digits.
        raw, text = f"{cell}::BLOB", f"try(decode({cell}::BLOB))"
        written = f"CASE WHEN NOT regexp_matches({text}, '[\\x00-\\x08]') THEN {text} ELSE lower(hex({raw})) END"
        return f"CASE WHEN typeof({cell}) = 'BLOB' THEN {written} ELSE {cell}::VARCHAR END"
    return f"{cell}::VARCHAR"


def _column(path: Path, cell: str, field: pa.Field) -> str:
    """pandas stores a Period as a count from 1970. It is read as the time at which it begins."""
    metadata = field.metadata or {}
    if getattr(field.type, "extension_name", "") == "pandas.period":  # known to Arrow once pandas has used it
        frequency = field.type.freq
    elif metadata.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
    else:
        return _as_text(cell, field.type)
    import pandas as pd

    zero, one = (pd.Period(ordinal=count, freq=frequency).start_time for count in (0, 1))
    if months := 12 * (one.year - zero.year) + one.month - zero.month if (one - zero).days > 27 else 0:
        return f"(TIMESTAMP '{zero}' + to_months(({cell} * {months})::INT))::VARCHAR"
    if frequency == "B" or one - zero < pd.Timedelta(seconds=1):
        raise UptakeError(f"{path}: the Periods in {shown(field.name)} are not read; store them with `to_timestamp()`.")
    return f"(TIMESTAMP '{zero}' + to_seconds({cell} * {int((one - zero).total_seconds())}))::VARCHAR"


def _scan(path: Path) -> str:
    """SQL with the text columns c0 onwards. They go by position, since DuckDB ignores the case of names."""
    schema = _schema(path)
    stored = ", ".join(f"stored{i}" for i in range(len(schema)))
    cells = ", ".join(f"{_column(path, f'stored{i}', field)} AS c{i}" for i, field in enumerate(schema))
    return f"(SELECT {cells} FROM read_parquet({file_literal(path)}, hive_partitioning = false) AS parquet({stored}))"


@cache
def _database() -> Connection:
    """One for all files, since it takes longer to start than a small file takes to read."""
    return connect(None, threads=1, memory_mb=_MEMORY_MB)


def parquet_batches(path: Path, size: int, skip: int = 0) -> Iterator[pa.RecordBatch]:
    """The records after the first `skip`, so many at a time."""
    with readable(path, duckdb.Error, pa.ArrowException), closing(_database().cursor()) as db:
        db.execute("SET enable_progress_bar = false")
        yield from db.sql(f"FROM {_scan(path)} OFFSET {skip}").to_arrow_reader(size)


def parquet_rows(path: Path) -> Iterator[Row]:
    """The names as row 0, and then the records."""
    yield 0, _schema(path).names
    records = (record for batch in parquet_batches(path, 2048) for record in batch.to_pylist())
    for number, record in enumerate(records, 1):
        yield number, [value or "" for value in record.values()]
