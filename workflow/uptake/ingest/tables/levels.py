"""`item_level`: a column of the item profiles, such as a category or a brand, whose values become the items."""

import pyarrow as pa

from uptake._errors import UptakeError, shown
from uptake.ingest.formats.text import missing
from uptake.ingest.sql import Connection, one
from uptake.ingest.tables.cells import Table
from uptake.ingest.tables.parsing import Parsed


def raise_to_levels(profiles: Table, level: str) -> None:
    """Make the SQL table `item_levels`, with each item and its level, and give the profiles a row for each level.

    A level keeps the cells in which all its items agree.
    """
    at, db = profiles.position("item_level", level), profiles.db
    item, value = (
        rf"regexp_replace(clean_id({cell}), '^(\d+)[.,]0$', '\1')" for cell in (profiles.cell("item"), f"c{at}")
    )
    rows = f"(FROM {profiles.cells} WHERE ragged IS NULL AND NOT {missing(f'c{at}')})"
    db.execute(f"CREATE OR REPLACE TABLE item_levels AS SELECT DISTINCT {item} AS item, {value} AS level FROM {rows}")
    if twice := one(
        db, "SELECT item, min(level), max(level) FROM item_levels GROUP BY item HAVING count(*) > 1 ORDER BY 1 LIMIT 1"
    ):
        raise UptakeError(
            f"{profiles.origin}: the item {shown(twice[0])} has the {shown(level)} {shown(twice[1])} and also "
            f"{shown(twice[2])}; keep one profile per item."
        )
    cells = {
        f"c{i}": f"CASE WHEN count(c{i}) = count(*) AND min(c{i}) = max(c{i}) THEN min(c{i}) END"
        for i in range(len(profiles.layout.names))
    }
    cells |= {f"c{at}": "NULL::VARCHAR"} | (
        {profiles.cell("label"): "NULL::VARCHAR"} if "label" in profiles.layout.roles else {}
    )
    cells[profiles.cell("item")] = "level"
    db.execute(
        f"""CREATE OR REPLACE TABLE level_cells AS
        SELECT min(piece) AS piece, min(line) AS line, NULL::VARCHAR AS ragged,
            {", ".join(f"{sql} AS {name}" for name, sql in cells.items())}
        FROM (SELECT *, {value} AS level FROM {rows}) GROUP BY level ORDER BY level"""
    )
    # Only a column that describes every level is an attribute.
    counts = one(db, f"SELECT count(*), {', '.join(f'count({name})' for name in cells)} FROM level_cells")
    profiles.layout.names = [
        name if counts[1 + i] == counts[0] or i in profiles.layout.taken | profiles.tested else ""
        for i, name in enumerate(profiles.layout.names)
    ]
    profiles.cells = "level_cells"


def adopt_levels(adoptions: Parsed) -> None:
    """Each adoption becomes one of its item's level. One whose item has none is left out."""
    if "item" not in adoptions.table.layout.roles:
        raise UptakeError(f"{adoptions.table.origin}: `item_level` needs adoptions that name their items.")
    adoptions.drop("its item has no `item_level`", "item NOT IN (SELECT item FROM item_levels WHERE item IS NOT NULL)")
    adoptions.refuse_if_empty(
        "no adopted item has a value in the column of `item_level`; write items the same way in both tables."
    )
    adoptions.db.execute(
        "UPDATE adoptions_rows r SET item = level, label = NULL FROM item_levels l WHERE r.item = l.item"
    )


def clean_levels(db: Connection, has_levels: bool) -> pa.Table:
    rows = "item_levels WHERE item IS NOT NULL" if has_levels else "(SELECT '' AS item, '' AS level) WHERE false"
    return db.sql(f"SELECT item, level FROM {rows} ORDER BY item").to_arrow_table()
