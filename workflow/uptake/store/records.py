"""Records: what was once issued, kept for good.

A record is a folder of `record.json` and any tables. No stage declares it and no receipt lists it, so neither Snakemake
nor uptake ever deletes one. It appears whole, by one rename, which cannot replace another record.
"""

import json
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from uptake._errors import UptakeError
from uptake.files.plain import read_json, write_json

FORMAT = 1
_NAME = re.compile(r"(\d{4,})-.+")
_REMEDY = "restore it, or move it out of that folder."


@dataclass(frozen=True)
class Record:
    path: Path
    issued: str  # when, in UTC
    subject: dict[str, Any]  # what it is of; a later record of the same subject supersedes it
    about: dict[str, Any]  # what it says, besides its tables
    context: dict[str, Any]  # circumstances, which do not make two records differ
    tables: list[str]

    def table(self, name: str, *columns: str) -> pa.Table:
        """The named columns, or all."""
        try:
            with pq.ParquetFile(self.path / f"{name}.parquet") as file:
                return file.read(list(columns) or None, use_threads=False)
        except (OSError, pa.ArrowInvalid):
            raise UptakeError(f"the record {self.path} has no readable {name}.parquet; {_REMEDY}") from None


def _read(path: Path) -> Record:
    try:
        stored = read_json(path / "record.json")
        if (version := stored["format_version"]) <= FORMAT:
            return Record(path, *(stored[key] for key in ("issued", "subject", "about", "context", "tables")))
    except (ValueError, KeyError, TypeError):
        raise UptakeError(f"the record {path} has a damaged record.json; {_REMEDY}") from None
    raise UptakeError(f"the record {path} has format {version}, and this uptake reads up to {FORMAT}; upgrade uptake.")


def _numbered(folder: Path) -> list[tuple[int, Path]]:
    return sorted((int(name[1]), path) for path in folder.glob("*") if (name := _NAME.fullmatch(path.name)))


def records_in(folder: Path) -> list[Record]:
    """In the order of issue. Whatever else the folder holds is passed over."""
    return [_read(path) for _, path in _numbered(folder) if (path / "record.json").exists()]


def by_subject(records: Iterable[Record]) -> list[list[Record]]:
    """Each subject's records, of which the last counts."""
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(json.dumps(record.subject, sort_keys=True), []).append(record)
    return list(groups.values())


def _says_the_same(record: Record, about: Mapping[str, Any], tables: Mapping[str, pa.Table]) -> bool:
    same_form = record.about == about and record.tables == list(tables)
    return same_form and all(record.table(name).equals(table) for name, table in tables.items())


def keep(
    folder: Path,
    name: str,
    subject: Mapping[str, Any],
    about: Mapping[str, Any],
    tables: Mapping[str, pa.Table],
    context: Mapping[str, Any] | None = None,
    issued: datetime | None = None,
) -> Record:
    """Add a record under the next number, unless the last of its subject says the same. Returns the one that counts.

    The mappings must come back from JSON as they are, so they hold lists and no tuples.
    """
    earlier = [record for record in records_in(folder) if record.subject == subject]
    if earlier and _says_the_same(earlier[-1], about, tables):
        return earlier[-1]
    number = 1 + max((number for number, _ in _numbered(folder)), default=0)
    partial, path = folder / f".uptake-{uuid.uuid4().hex}.partial", folder / f"{number:04}-{name}"
    content = {"format_version": FORMAT, "issued": f"{issued or datetime.now(UTC):%Y-%m-%d %H:%M:%S}"}
    content |= {"subject": subject, "about": about, "context": context or {}, "tables": list(tables)}
    try:
        write_json(partial / "record.json", content)
        for each, table in tables.items():
            pq.write_table(table, partial / f"{each}.parquet", compression="zstd")
        partial.rename(path)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return _read(path)
