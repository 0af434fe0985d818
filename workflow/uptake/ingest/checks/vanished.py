"""Rows that the last run had and this one lacks, as with an export of only the latest weeks.

Nothing is kept of them, and these warnings enter no result, so that an update equals a run from nothing.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb

from uptake._errors import how_many, shown
from uptake.files.plain import read_json
from uptake.ingest.checks.span import Span
from uptake.ingest.settings import IngestSettings
from uptake.ingest.sql import Connection, literal, one, parquet_file

_REMEDY = (
    "uptake keeps no rows of earlier exports. To keep them, put every export into one folder and give that as the "
    "`path` of the `{}`; rows that two files share count once."
)


def _is_read_alike(earlier: Mapping[str, Any], study: IngestSettings, table: str) -> bool:
    """Rows that a changed setting leaves out have not vanished."""
    then, now = earlier["settings"]["tables"].get(table), study.to_json()["tables"][table]
    return bool(then) and all(then[key] == now[key] for key in then.keys() & now.keys() - {"path", "base"})


def _vanished_adoptions(db: Connection, folder: Path, span: Span, item: str | None) -> Iterator[str]:
    has_items = "item" in span.logs["adoptions"].staged.source.layout.roles
    entities = f"(SELECT entity AS id, file_row_number AS entity FROM {parquet_file(folder / 'entities.parquet')})"
    count, of_item, example = one(
        db,
        f"""SELECT count(*), count(*) FILTER (item = {literal(item)}), min((week, id, item))
        FROM {parquet_file(folder / "adoptions.parquet")} JOIN {entities} USING (entity)
        ANTI JOIN (SELECT id, item FROM adoptions JOIN adoptions_entity ON raw = entity)
        USING (id{", item" * has_items})""",
    )
    if count:
        what = how_many(count, "adoption")
        if item is not None and of_item:
            what = f"{how_many(of_item, 'adoption')} of {shown(item)}"
            what += f" and {count - of_item:,} of other items" * (count > of_item)
        yield (
            f"Since the last run, {what} {'has' if count == 1 else 'have'} vanished, such as that of "
            f"{shown(example[2])} by {shown(example[1])}, so those entities are prospects again. "
            f"{_REMEDY.format('adoptions')}"
        )


def vanished_warnings(db: Connection, folder: Path, study: IngestSettings, span: Span, item: str | None) -> list[str]:
    """Against the clean tables in `folder`, if it has any. The adoptions must still have all their rows."""
    warnings: list[str] = []
    with suppress(OSError, ValueError, KeyError, duckdb.Error):  # damaged results are about to be replaced
        earlier = read_json(folder / "summary.json")
        if study.simulated or earlier["simulated"]:
            return []
        for name, log in span.logs.items():
            if not _is_read_alike(earlier, study, name):
                continue
            if name == "adoptions":
                warnings += _vanished_adoptions(db, folder, span, item)
            elif (then := earlier.get("logs_begin", {}).get(name)) and _is_later(log.first_time, then):
                warnings.append(
                    f"The {name} begin at {log.first_time}, but in the last run at {then}, so their earlier rows have "
                    f"vanished. {_REMEDY.format(name)}"
                )
    return warnings


def _is_later(time: Any, than: str) -> bool:
    """By a day at least, or by a numbered week."""
    return time > int(than) if isinstance(time, int) else str(time)[:10] > than[:10]
