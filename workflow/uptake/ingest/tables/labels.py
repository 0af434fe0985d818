"""The names to show for entities and items. They are no features, so no week's digest covers them."""

from collections.abc import Mapping
from pathlib import Path

import pyarrow.parquet as pq

from uptake.ingest.formats.text import missing
from uptake.ingest.parsing.staged_table import StagedTable
from uptake.ingest.sql import Connection


def label_columns(staged: StagedTable) -> list[str]:
    """SQL for the staged column `label`, if the table has one. A label is one line, with single spaces."""
    if "label" not in staged.source.layout.roles:
        return []
    cell = staged.source.cell("label")
    one_line = rf"clean_id(regexp_replace({cell}, '[\pZ\p{{Cc}}]+', ' ', 'g'))"
    return [f"CASE WHEN NOT {missing(cell)} THEN nullif({one_line}, '') END AS label"]


def gather_labels(db: Connection, tables: Mapping[str, StagedTable]) -> None:
    """Make `labels`, while the adoptions still have the rows after the last week.

    An item goes by its profile's label. Without one it goes by its latest in the adoptions, since shops rename items.
    """
    of_items = "SELECT 'item', item, label, {} FROM {}"
    selects = {
        "profiles": "SELECT 'entity', id, label, 1, NULL FROM profiles JOIN profiles_entity ON raw = entity",
        "item_profiles": of_items.format("1, NULL", "item_profiles"),
        "adoptions": of_items.format("0, time", "adoptions"),
    }
    given = [sql for name, sql in selects.items() if name in tables and "label" in tables[name].source.layout.roles]
    if not given:
        db.execute("CREATE TABLE labels (kind VARCHAR, id VARCHAR, label VARCHAR)")
        return
    db.execute(
        f"""CREATE TABLE labels AS SELECT kind, id, arg_max(label, (is_profile, time, label)) AS label
        FROM ({" UNION ALL ".join(given)}) AS given(kind, id, label, is_profile, time)
        WHERE label IS NOT NULL GROUP BY kind, id"""
    )


def write_labels(db: Connection, path: Path) -> None:
    pq.write_table(db.sql("FROM labels ORDER BY ALL").to_arrow_table(), path, compression="zstd", store_schema=False)
