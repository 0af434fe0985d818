"""Number the items, and give each its profile."""

from collections.abc import Iterator, Sequence

from uptake._errors import UptakeError, how_many, listed, shown
from uptake.ingest.parsing.staged_table import Staging
from uptake.ingest.sql import Connection, column, one
from uptake.ingest.tables.reading import Attribute


def alike(text: str) -> str:
    """SQL for what two spellings of one name have in common: all but case, kinds of space and a last period."""
    return rf"rtrim(regexp_replace(lower({text}), '[\s\pZ]+', ' ', 'g'), '.')"


def two_spellings(db: Connection, table: str, text: str) -> tuple[str, ...]:
    """Two values of a column that are nearly the same, or none."""
    groups = f"SELECT min({text}), max({text}) FROM {table} GROUP BY {alike(text)} HAVING min({text}) <> max({text})"
    return one(db, f"{groups} ORDER BY ALL LIMIT 1")


def name_items(db: Connection, adoptions: Staging, profiles: Staging | None) -> None:
    """Make `item_names` of all items in either table, while the adoptions still have the rows after the last week."""
    adopted = "SELECT DISTINCT item FROM adoptions"
    profiled = " UNION SELECT item FROM item_profiles" if profiles else ""
    db.execute(f"CREATE TABLE item_names AS {adopted}{profiled}")
    if profiles and not one(db, f"{adopted} INTERSECT SELECT item FROM item_profiles LIMIT 1"):
        own, theirs = (
            listed(column(db, f"SELECT DISTINCT item FROM {table} ORDER BY item LIMIT 3"))
            for table in ("item_profiles", "adoptions")
        )
        raise UptakeError(
            f"the item_profiles ({profiles.source.name}: {own}) and the adoptions ({adoptions.source.name}: {theirs}) "
            "share no items; write items the same way in both, or name the column with `item:` under `item_profiles`."
        )


def items_sql(attributes: Sequence[Attribute], profiled: bool) -> str:
    """Each item's name, week of its first adoption, whether it has a profile, and its attributes.

    The items are in the order in which `firsts`, the clean adoptions, first name them. Those that it lacks come last.
    """
    profiles = "item_profiles" if profiled else "(SELECT NULL::VARCHAR AS item, 1 AS n)"
    columns = ["item", "launch.week", "(n IS NOT NULL)::TINYINT", *(each.sql for each in attributes)]
    return f"""SELECT {", ".join(columns)}
        FROM item_names LEFT JOIN {profiles} USING (item)
        LEFT JOIN (SELECT item, min({{week: week, entity: entity}}) AS launch FROM firsts GROUP BY item) USING (item)
        ORDER BY launch.week NULLS LAST, launch.entity, item"""


def spelling_warnings(db: Connection) -> Iterator[str]:
    if pair := two_spellings(db, "(SELECT DISTINCT item FROM adoptions)", "item"):
        yield f"The adoptions have both {listed(pair)}, which count as two items; if they are one, spell it one way."


def profile_warnings(db: Connection) -> Iterator[str]:
    lacking = "(SELECT DISTINCT item FROM adoptions ANTI JOIN item_profiles USING (item))"
    count, example = one(db, f"SELECT count(*), min(item) FROM {lacking}")
    if count:
        pair = one(
            db,
            f"""SELECT a.item, b.item FROM {lacking} a JOIN (FROM item_profiles ANTI JOIN adoptions USING (item)) b
            ON ltrim({alike("a.item")}, '0') = ltrim({alike("b.item")}, '0') ORDER BY ALL LIMIT 1""",
        )
        hint = f" The adoptions have {shown(pair[0])} where the item_profiles have {shown(pair[1])}." if pair else ""
        yield (
            f"The item_profiles have no row for {how_many(count, 'adopted item')}, such as {shown(example)}; "
            f"those attributes count as missing.{hint}"
        )
